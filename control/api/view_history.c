/*
 * The view of past decisions.
 */
#include "control/api/views.h"

static json_t *history_row(const struct history_entry *entry)
{
	const struct decision *decision = &entry->decision;
	json_t *row = with_count(json_object(), "number", entry->number);

	row = with_time(row, "time", entry->time_of_day_us);
	row = with_field(row, "kind", json_string(subject_kind_name(decision->kind)));
	row = with_field(row, "name", json_string(decision->name));
	row = with_field(row, "outcome", json_string(decision->withheld ? "withheld" : "done"));
	row = with_rate(row, "moved_bps", decision->moved_bps);
	return with_field(row, "reason", json_string(entry->text));
}

/* The cursor is an entry's number, so a client can ask for what is new since it last looked. */
json_t *view_history(const struct daemon *daemon, struct page *page)
{
	const struct history *history = &daemon->router->history;
	uint64_t oldest = history_oldest(history);
	uint64_t number = page->first > oldest ? page->first : oldest;
	json_t *rows = json_array();

	for (; rows && number <= history->n_noted &&
	       json_array_size(rows) < (page->size ?: PAGE_ROWS);
	     number++)
		rows = with_item(rows, history_row(history_find(history, number)));
	page->next = number <= history->n_noted ? number : 0;
	return rows;
}

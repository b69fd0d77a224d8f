/*
 * The requests `apply`, `confirm` and `rollback`, and the views `changes` and `config`.
 */
#include "control/changes/changes.h"

#include <sys/param.h>

#include "control/api/requests.h"
#include "control/api/upload.h"
#include "control/api/views.h"
#include "control/findings.h"

static json_t *with_counts(json_t *object, const struct diff_counts *counts)
{
	object = with_count(object, "added", counts->added);
	object = with_count(object, "changed", counts->changed);
	return with_count(object, "removed", counts->removed);
}

static json_t *section_json(const struct diff_section *section)
{
	json_t *entries = json_array();

	for (uint32_t i = 0; i < section->n_entries; i++) {
		const struct diff_entry *entry = &section->entries[i];

		entries = with_item(entries, json_pack("{ss? ss? ss?}", "name", entry->name, "old",
		                                       entry->old, "new", entry->new));
	}
	return with_field(
		with_counts(json_pack("{ss}", "section", section->name), &section->counts),
		"entries", entries);
}

static json_t *with_diff(json_t *object, const struct config_diff *diff)
{
	json_t *sections = json_array();

	for (uint32_t i = 0; i < diff->n_sections; i++)
		sections = with_item(sections, section_json(&diff->sections[i]));
	return with_field(with_counts(object, &diff->counts), "sections", sections);
}

/* Of text that may not be UTF-8, such as a path. */
static json_t *printable(const char *text)
{
	char *copy = text_make_printable(text);
	json_t *string = json_string(copy);

	free(copy);
	return string;
}

static json_t *outcome_json(const struct changes_status *status, const struct change *change)
{
	json_t *answer = json_object();

	if (change->refusal[0])
		answer = with_field(answer, "error", printable(change->refusal));
	else if (change->kind != CHANGE_CHECK)
		answer = with_field(answer, "stored",
		                    json_boolean(status->stored && !change->store_error));
	if (change->kind == CHANGE_CONFIRM)
		return answer;
	answer = with_field(answer, "applied", json_boolean(change->in_force));
	if (change->store_error)
		answer = with_field(answer, "store_error",
		                    json_string(strerror(-change->store_error)));
	if (change->in_force && change->confirm_us)
		answer = with_count(answer, "confirm_within_us", change->confirm_us);
	if (change->compared)
		answer = with_diff(answer, &change->diff);
	if (findings_to_json(answer, &change->report) == 0)
		return answer;
	json_decref(answer);
	return NULL;
}

static void on_done(void *context, struct change *change)
{
	struct caller *caller = context;

	if (change->kind != CHANGE_READ) {
		request_finish(caller,
		               outcome_json(changes_status(caller->daemon->changes), change));
	} else if (change->text) {
		request_finish_text(caller, change->text);
		change->text = NULL;
	} else {
		request_finish(caller, NULL);
	}
}

static void withdraw(void *work)
{
	struct change *change = work;
	const struct caller *caller = change->context;

	changes_withdraw(caller->daemon->changes, change);
}

static json_t *submit(struct caller *caller, struct change *change)
{
	if (!change)
		return NULL;
	change->done = on_done;
	change->context = caller;
	changes_submit(caller->daemon->changes, change);
	return request_defer(caller, withdraw, change);
}

static json_t *refuse_limit(void)
{
	return request_refuse("\"limit\" must be from 0 to %d", CHANGE_MAX_LIMIT);
}

/* Takes the files over, if it gets so far. */
static json_t *order_apply(struct caller *caller, json_t *request, struct bundle *files,
                           const char *trouble)
{
	json_int_t confirm_us = 0, limit = CHANGE_DEFAULT_LIMIT;
	const char *command;
	json_error_t fault;
	int check = false;

	if (json_unpack_ex(request, &fault, JSON_STRICT, "{ss s?b s?I s?I}", "command", &command,
	                   "check", &check, "confirm_us", &confirm_us, "limit", &limit) != 0)
		return request_refuse("apply may take \"check\", \"confirm_us\" and \"limit\": %s",
		                      fault.text);
	if (json_object_get(request, "confirm_us") &&
	    (confirm_us < US_PER_SECOND ||
	     confirm_us > (json_int_t)CHANGE_MAX_CONFIRM_S * US_PER_SECOND))
		return request_refuse("\"confirm_us\" must be from 1 to %d seconds",
		                      CHANGE_MAX_CONFIRM_S);
	if (limit < 0 || limit > CHANGE_MAX_LIMIT)
		return refuse_limit();
	if (trouble)
		return request_refuse("%s", trouble);

	struct change *change = change_create(check ? CHANGE_CHECK : CHANGE_APPLY);

	if (change) {
		change->revision.bundle = *files;
		*files = (struct bundle){0};
		change->confirm_us = confirm_us;
		change->limit = limit;
	}
	return submit(caller, change);
}

json_t *answer_apply(struct caller *caller, json_t *request)
{
	struct bundle files = {0};
	json_t *answer = order_apply(caller, request, &files, upload_take(caller, &files));

	bundle_release(&files);
	return answer;
}

json_t *answer_confirm(struct caller *caller, json_t *request)
{
	if (json_object_size(request) > 1)
		return request_refuse("confirm takes no other key");
	return submit(caller, change_create(CHANGE_CONFIRM));
}

json_t *answer_rollback(struct caller *caller, json_t *request)
{
	json_int_t limit = CHANGE_DEFAULT_LIMIT;
	const char *command;
	json_error_t fault;

	if (json_unpack_ex(request, &fault, JSON_STRICT, "{ss s?I}", "command", &command, "limit",
	                   &limit) != 0)
		return request_refuse("rollback may take a \"limit\": %s", fault.text);
	if (limit < 0 || limit > CHANGE_MAX_LIMIT)
		return refuse_limit();

	struct change *change = change_create(CHANGE_ROLLBACK);

	if (change)
		change->limit = limit;
	return submit(caller, change);
}

/* The whole answer, since even encoding a million labels would hold up the event loop. */
static char *print_config(const struct router_config *config)
{
	char *text = NULL;
	size_t size = 0;
	FILE *stream = open_memstream(&text, &size);

	if (!stream)
		return NULL;

	int error = router_config_print(config, stream);
	json_t *answer = fclose(stream) == 0 && !error ? json_pack("{ss}", "config", text) : NULL;

	free(text);
	text = json_dumps(answer, JSON_COMPACT);
	json_decref(answer);
	return text;
}

json_t *answer_show_config(struct caller *caller)
{
	struct change *change = change_create(CHANGE_READ);

	if (change)
		change->read = print_config;
	return submit(caller, change);
}

static json_t *revision_row(const struct daemon *daemon, uint32_t index)
{
	const struct changes_status *status = changes_status(daemon->changes);
	const struct revision *revision = index == 0 ? &status->in_force : &status->previous;
	const bool pending = index == 0 && status->pending;
	const uint64_t left_us = status->deadline_us - MIN(status->deadline_us, clock_now_us());

	if (!revision_exists(revision))
		return json_null();

	json_t *row = json_pack("{ss so ss so}", "state",
	                        pending      ? "unconfirmed"
	                        : index == 0 ? "in force"
	                                     : "previous",
	                        "file", printable(revision_path(revision)), "by",
	                        revision_origin_name(revision->origin), "confirm_within_us",
	                        pending ? json_integer((json_int_t)left_us) : json_null());

	return with_time(row, "time", revision->time_of_day_us);
}

json_t *view_changes(const struct daemon *daemon, struct page *page)
{
	return view_rows(daemon, page, 2, revision_row);
}

/*
 * What the log says of a change. After SIGHUP, it is all that the operator gets.
 */
#include <string.h>

#include "config/units.h"
#include "control/changes/state.h"

enum {
	MAX_LOGGED_ENTRIES = 20
};

static const char *const causes[] = {
	[CHANGE_APPLY] = "apply",
	[CHANGE_RELOAD] = "SIGHUP",
	[CHANGE_CONFIRM] = "confirm",
	[CHANGE_ROLLBACK] = "rollback",
	[CHANGE_EXPIRY] = "not confirmed in time",
};

static void log_side(const char *section, char sign, const char *name, const char *value)
{
	if (value)
		log_info("%s: %c %s%s%s", section, sign, name ?: "", name ? ": " : "", value);
}

static void log_diff(const struct config_diff *diff)
{
	uint32_t room = MAX_LOGGED_ENTRIES;

	for (uint32_t i = 0; i < diff->n_sections; i++) {
		const struct diff_section *section = &diff->sections[i];

		for (uint32_t j = 0; j < section->n_entries && room > 0; j++, room--) {
			const struct diff_entry *entry = &section->entries[j];

			log_side(section->name, '-', entry->name, entry->old);
			log_side(section->name, '+', entry->name, entry->new);
		}
	}
}

static void log_outcome(const struct changes *changes, const struct change *change)
{
	const struct diff_counts *counts = &change->diff.counts;
	char time[DURATION_TEXT_SIZE];

	log_diff(&change->diff);
	log_line(change->kind == CHANGE_EXPIRY ? "warning" : "info",
	         "%s: %s is in force%s: %u added, %u changed, %u removed", causes[change->kind],
	         revision_path(&changes->status.in_force), change_goes_back(change) ? " again" : "",
	         counts->added, counts->changed, counts->removed);
	if (change->confirm_us)
		log_info("it will be rolled back in %s, unless it is confirmed",
		         duration_format(change->confirm_us, time));
	if (change->store_error)
		log_error("it cannot be stored in %s: %s; a restart may undo it",
		          store_folder(changes->store), strerror(-change->store_error));
}

void change_log(const struct changes *changes, const struct change *change)
{
	if (change->kind == CHANGE_CHECK || change->kind == CHANGE_READ)
		return;
	if (change->kind == CHANGE_RELOAD || change->kind == CHANGE_EXPIRY)
		report_print(&change->report, stderr);
	if (change_refused(change))
		log_line(change->done ? "warning" : "error", "%s: nothing has changed: %s",
		         causes[change->kind], change->refusal);
	else if (change->kind == CHANGE_CONFIRM)
		log_info("confirm: %s stays in force", revision_path(&changes->status.in_force));
	else
		log_outcome(changes, change);
}

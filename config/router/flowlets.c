/*
 * A group's `flowlets`: the pause in which a bucket may move, and how long it waits for one.
 */
#include <sys/param.h>

#include "config/router/loader.h"
#include "config/units.h"

enum {
	MAX_GAP_US = 1000000,
	LEAST_DEFAULT_DEADLINE_US = 100000,
	DEFAULT_DEADLINE_GAPS = 4,
};

enum {
	GAP,
	DEADLINE,
	N_KEYS
};

static const struct key keys[N_KEYS] = {
	[GAP] = {.name = "gap", .example = "5ms"},
	[DEADLINE] = {.name = "deadline"},
};

void flowlets_read(const struct source *source, const struct value *value,
                   struct config_group *group)
{
	static const struct key_table table = {"'flowlets'", keys, N_KEYS};
	const struct value *given[N_KEYS] = {[GAP] = value};
	struct config_flowlets *flowlets = &group->flowlets;

	if (!group->splitter) {
		source_error(source, value->line,
		             "'flowlets' is for groups that are balanced; add 'balance: auto', or "
		             "remove it");
		return;
	}
	if (value->kind == VALUE_MAP)
		keys_read(source, value, &table, given);
	value_duration(source, given[GAP], 1, MAX_GAP_US, &flowlets->gap_us);
	flowlets->deadline_us =
		MAX(LEAST_DEFAULT_DEADLINE_US, DEFAULT_DEADLINE_GAPS * flowlets->gap_us);
	value_duration(source, given[DEADLINE], flowlets->gap_us, CONFIG_MAX_FLOWLET_DEADLINE_US,
	               &flowlets->deadline_us);
}

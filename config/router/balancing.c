/*
 * `balancing`: the operator's limits on what the router moves.
 */
#include "config/router/loader.h"
#include "config/units.h"

enum {
	OBSERVE,
	MAX_MOVE,
	N_KEYS
};

static const struct key keys[N_KEYS] = {
	[OBSERVE] = {.name = "observe"},
	[MAX_MOVE] = {.name = "max-move"},
};

static void read_max_move(struct loader *loader, const struct value *value)
{
	const char *text, *advice;
	double share;

	if (!value_text(loader->source, value, &text))
		return;
	if (share_parse(text, &share, &advice) == 0 && share >= CONFIG_MIN_MOVE && share <= 1)
		loader->config->max_move = share;
	else
		value_refuse(loader->source, value, "a share of the traffic, from %g%% to 100%%",
		             100 * CONFIG_MIN_MOVE);
}

void balancing_read(void *context, const struct value *entry)
{
	static const struct key_table table = {"'balancing'", keys, N_KEYS};
	struct loader *loader = context;
	const struct value *given[N_KEYS];

	keys_read(loader->source, entry, &table, given);
	value_bool(loader->source, given[OBSERVE], &loader->config->observe);
	read_max_move(loader, given[MAX_MOVE]);
}

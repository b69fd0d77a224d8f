/*
 * `icmp`: the errors that the router sends.
 */
#include "config/router/loader.h"

enum {
	MAX_RATE = 100000
};

enum {
	RATE,
	EXTENSIONS,
	N_KEYS
};

static const struct key keys[N_KEYS] = {
	[RATE] = {.name = "rate"},
	[EXTENSIONS] = {.name = "extensions"},
};

void icmp_read(void *context, const struct value *entry)
{
	static const struct key_table table = {"'icmp'", keys, N_KEYS};
	struct loader *loader = context;
	const struct value *given[N_KEYS];

	keys_read(loader->source, entry, &table, given);
	value_uint(loader->source, given[RATE], 0, MAX_RATE, &loader->config->icmp_rate);
	value_bool(loader->source, given[EXTENSIONS], &loader->config->icmp_extensions);
}

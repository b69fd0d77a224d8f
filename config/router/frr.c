/*
 * The `frr` section: where FRR's daemons listen, and how they are polled.
 */
#include "config/router/loader.h"

#define SOCKET_FOLDER "/run/frr"

enum {
	MAX_FOLDER_LENGTH = 96 /* with "/ospfd.vty", it must fit in a socket's address */
};

enum {
	PATHSPACE,
	SOCKETS,
	INTERVAL,
	HOLD,
	N_KEYS
};

static const struct key keys[N_KEYS] = {
	[PATHSPACE] = {.name = "pathspace"},
	[SOCKETS] = {.name = "sockets"},
	[INTERVAL] = {.name = "interval"},
	[HOLD] = {.name = "hold"},
};

static void read_pathspace(struct loader *loader, const struct value *value)
{
	char folder[MAX_FOLDER_LENGTH + 1];
	const char *name;

	if (!value_text(loader->source, value, &name))
		return;
	if (!*name || strpbrk(name, "/.") ||
	    snprintf(folder, sizeof(folder), SOCKET_FOLDER "/%s", name) > MAX_FOLDER_LENGTH) {
		value_refuse(loader->source, value,
		             "the short name that follows the daemons' -N, without '/' or '.'");
		return;
	}
	loader->config->frr.pathspace = loader_copy(loader, name);
	loader->config->frr.sockets = loader_copy(loader, folder);
}

static void read_sockets(struct loader *loader, const struct value *value)
{
	const char *folder;

	if (!value_text(loader->source, value, &folder))
		return;
	if (folder[0] == '/' && strlen(folder) <= MAX_FOLDER_LENGTH)
		loader->config->frr.sockets = loader_copy(loader, folder);
	else
		value_refuse(loader->source, value,
		             "an absolute path of at most %d characters, like " SOCKET_FOLDER,
		             MAX_FOLDER_LENGTH);
}

void frr_read(void *context, const struct value *entry)
{
	static const struct key_table table = {"'frr'", keys, N_KEYS};
	struct loader *loader = context;
	struct config_frr *frr = &loader->config->frr;
	const struct value *given[N_KEYS];

	*frr = (struct config_frr){
		.line = entry->line,
		.sockets = SOCKET_FOLDER,
		.interval_us = DEFAULT_FRR_INTERVAL_US,
		.hold_us = DEFAULT_FRR_HOLD_US,
	};
	if (entry->kind == VALUE_EMPTY)
		return;
	keys_read(loader->source, entry, &table, given);
	if (given[PATHSPACE] && given[SOCKETS])
		source_error(loader->source, given[SOCKETS]->line,
		             "'pathspace' and 'sockets' both say where FRR listens; keep one");
	read_pathspace(loader, given[PATHSPACE]);
	read_sockets(loader, given[SOCKETS]);
	value_duration(loader->source, given[INTERVAL], MIN_INTERVAL_US, MAX_INTERVAL_US,
	               &frr->interval_us);
	value_duration(loader->source, given[HOLD], 0, MAX_INTERVAL_US, &frr->hold_us);
}

void frr_finish(struct loader *loader)
{
	if (loader->config->frr.sockets && !loader->config->host_stack)
		source_error(loader->source, loader->config->frr.line,
		             "FRR runs on the host stack; remove 'frr', or 'host-stack: false'");
}

/*
 * `network: {from: frr}`. The links come at run time, so the configuration's network has only this
 * router and those that the file names, by their ids.
 */
#include <errno.h>

#include "config/router/loader.h"

enum {
	FROM,
	N_KEYS
};

struct named_nodes {
	struct network_node *items;
	uint32_t count;
};

void learned_read(struct loader *loader, const struct value *entry)
{
	static const struct key keys[N_KEYS] = {[FROM] = {.name = "from", .example = "frr"}};
	static const struct key_table table = {"'network'", keys, N_KEYS};
	static const char *const sources[] = {"frr", NULL};
	const struct value *given[N_KEYS];
	uint32_t source;

	keys_read(loader->source, entry, &table, given);
	if (value_choice(loader->source, given[FROM], sources, &source)) {
		loader->config->network_from_frr = true;
		loader->network_line = entry->line;
	} else {
		loader->network_unknown = true;
	}
}

/* A name that is no id is left undefined. */
static void add_node(struct loader *loader, struct named_nodes *nodes, const char *name)
{
	struct network_node node = {.max_depth = CONFIG_MAX_PUSH, .line = loader->network_line};
	struct network_node *added;

	if (symbols_find(&loader->node_names, name) != SYMBOL_NONE ||
	    ip_address_parse(name, &node.id) != 0 || node.id.version != 4 ||
	    !source_has_room(loader->source, node.line, nodes->count, NETWORK_MAX_NODES, "nodes") ||
	    !symbols_define(&loader->node_names, name, node.line, nodes->count))
		return;
	added = ARRAY_APPEND(nodes->items, nodes->count);
	if (source_allocated(loader->source, added))
		*added = node;
}

static void require_id(struct loader *loader, struct named_nodes *nodes, const char *name,
                       uint32_t line)
{
	add_node(loader, nodes, name);
	if (symbols_find(&loader->node_names, name) == SYMBOL_NONE)
		source_error(
			loader->source, line,
			"FRR knows routers by their ids alone; in place of %s, write one such as "
			"10.255.0.2",
			text_quote(name).text);
}

/* What is avoided is then resolved as with a file, so wrong names are taken out. */
static void add_named(struct loader *loader, struct named_nodes *nodes,
                      const struct config_lsp *lsp)
{
	struct config_limits *limits = lsp->limits;
	uint32_t n_kept = 0;

	if (lsp->target.kind != CONFIG_TARGET_COMPUTED || lsp->target.index == SYMBOL_NONE)
		return;
	require_id(loader, nodes, loader->node_names.names.keys[lsp->target.index].bytes,
	           lsp->line);
	for (uint32_t i = 0; limits && i < limits->n_avoided; i++) {
		require_id(loader, nodes, limits->avoided[i].name, limits->avoided[i].line);
		if (symbols_find(&loader->node_names, limits->avoided[i].name) != SYMBOL_NONE)
			limits->avoided[n_kept++] = limits->avoided[i];
	}
	if (limits)
		limits->n_avoided = n_kept;
}

static bool has_what_it_needs(struct loader *loader)
{
	const struct router_config *config = loader->config;

	if (!config->frr.sockets)
		source_error(loader->source, loader->network_line,
		             "the network is to come from FRR; add an 'frr' section");
	if (config->id.version == 6)
		source_error(
			loader->source, loader->id_line,
			"a network from FRR needs OSPF's router id here, which is an IPv4 address");
	return config->id.version == 4;
}

void learned_finish(struct loader *loader)
{
	struct router_config *config = loader->config;
	struct named_nodes nodes = {0};
	char own_id[IP_TEXT_SIZE];

	if (!has_what_it_needs(loader))
		return;
	add_node(loader, &nodes, ip_address_format(&config->id, own_id));
	for (uint32_t i = 0; i < config->n_lsps; i++)
		add_named(loader, &nodes, &config->lsps[i]);
	for (uint32_t i = 0; i < config->n_groups; i++) {
		if (config->groups[i].to)
			add_named(loader, &nodes, config->groups[i].to);
	}
	config->node = 0;
	if (!source_stopped(loader->source) &&
	    network_make(nodes.items, nodes.count, NULL, NULL, 0, &config->network) != 0)
		source_fail(loader->source, -ENOMEM);
	free(nodes.items);
}

/*
 * This router's part of a point-to-multipoint LSP: the `replicate`, `ports` and `from` of a label
 * or a channel.
 */
#include "config/router/loader.h"

/* The names in a list, as symbols. One that is wrong or repeated is left out. */
static uint32_t read_branches(struct loader *loader, const struct value *list,
                              struct symbols *names, uint32_t **branches)
{
	uint32_t *symbols = NULL, count = 0;

	if (value_first_item(list))
		symbols = loader_alloc(loader, value_count_items(list), sizeof(*symbols));
	for (const struct value *item = value_first_item(list); item && symbols;
	     item = value_next_item(list, item)) {
		uint32_t symbol = loader_refer(loader, names, item), place = 0;

		while (place < count && symbols[place] != symbol)
			place++;
		if (place < count)
			source_error(
				loader->source, item->line,
				"%s '%s' is listed twice, and would get two copies; remove one",
				names->noun, item->text);
		else if (symbol != SYMBOL_NONE)
			symbols[count++] = symbol;
	}
	*branches = symbols;
	return count;
}

uint32_t trees_read(struct loader *loader, uint32_t line, struct tree_keys keys)
{
	struct router_config *config = loader->config;
	const uint32_t n_branches = value_count_items(keys.lsps) + value_count_items(keys.ports);
	struct config_tree *added, tree = {.line = line, .is_bud = keys.is_bud};

	if (!source_has_room(loader->source, line, config->n_trees, CONFIG_MAX_TREES,
	                     "channels and labels with 'replicate'"))
		return CONFIG_NONE;
	tree.from = loader_refer(loader, &loader->port_names, keys.from);
	if (n_branches > CONFIG_MAX_BRANCHES) {
		source_error(loader->source, line,
		             "%u branches are too many; a router makes at most %d copies, so leave "
		             "some to a router further down the tree",
		             n_branches, CONFIG_MAX_BRANCHES);
	} else {
		tree.n_lsps = read_branches(loader, keys.lsps, &loader->lsp_names, &tree.lsps);
		tree.n_ports = read_branches(loader, keys.ports, &loader->port_names, &tree.ports);
	}
	added = ARRAY_APPEND(config->trees, config->n_trees);
	if (!source_allocated(loader->source, added))
		return CONFIG_NONE;
	*added = tree;
	return config->n_trees - 1;
}

/* CONFIG_NONE if that is not fixed. */
static uint32_t port_of_lsp(const struct router_config *config, uint32_t lsp)
{
	if (lsp == CONFIG_NONE || config->lsps[lsp].target.kind != CONFIG_TARGET_NEXTHOP ||
	    config->lsps[lsp].target.index == CONFIG_NONE)
		return CONFIG_NONE;
	return config->nexthops[config->lsps[lsp].target.index].port;
}

/* The one loop that a single router's file can show. */
static void check_way_back(struct loader *loader, const struct config_tree *tree)
{
	const struct router_config *config = loader->config;
	const char *from = config->ports[tree->from].name;

	for (uint32_t i = 0; i < tree->n_lsps; i++) {
		if (port_of_lsp(config, tree->lsps[i]) == tree->from)
			source_error(
				loader->source, tree->line,
				"LSP '%s' leaves by port '%s', where the tree comes from, and so "
				"makes a loop; remove it from 'replicate'",
				config->lsps[tree->lsps[i]].name, from);
	}
	for (uint32_t i = 0; i < tree->n_ports; i++) {
		if (tree->ports[i] == tree->from)
			source_error(loader->source, tree->line,
			             "the channel comes from port '%s', so a copy there makes a "
			             "loop; remove it from 'ports'",
			             from);
	}
}

void trees_finish(struct loader *loader)
{
	for (uint32_t t = 0; t < loader->config->n_trees; t++) {
		struct config_tree *tree = &loader->config->trees[t];

		for (uint32_t i = 0; i < tree->n_lsps; i++)
			tree->lsps[i] = symbols_index(&loader->lsp_names, tree->lsps[i]);
		for (uint32_t i = 0; i < tree->n_ports; i++)
			tree->ports[i] = symbols_index(&loader->port_names, tree->ports[i]);
		tree->from = symbols_index(&loader->port_names, tree->from);
		if (tree->from != CONFIG_NONE)
			check_way_back(loader, tree);
	}
}

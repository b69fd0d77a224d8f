/*
 * What a computed LSP's path must keep to: `avoid`, `max-hops` and `max-delay`.
 */
#include "config/router/loader.h"

#define MAX_DELAY_US UINT64_C(60000000)

enum {
	MAX_AVOIDED = 1024
};

static void read_avoided(struct loader *loader, const struct value *list,
                         struct config_limits *limits)
{
	uint32_t count = value_count_items(list);

	if (!list || count == 0)
		return;
	if (count > MAX_AVOIDED) {
		source_error(loader->source, list->line,
		             "avoid takes at most %d nodes and links, not %u", MAX_AVOIDED, count);
		return;
	}
	limits->avoided = loader_alloc(loader, count, sizeof(*limits->avoided));
	for (const struct value *item = value_first_item(list); item && limits->avoided;
	     item = value_next_item(list, item)) {
		const char *name;

		if (value_text(loader->source, item, &name) && (name = loader_copy(loader, name)))
			limits->avoided[limits->n_avoided++] =
				(struct config_avoided){name, item->line};
	}
}

struct config_limits *limits_read(struct loader *loader, const struct value *avoid,
                                  const struct value *max_hops, const struct value *max_delay)
{
	struct config_limits *limits;
	uint64_t delay_us = 0;

	if (!avoid && !max_hops && !max_delay)
		return NULL;
	limits = loader_alloc(loader, 1, sizeof(*limits));
	if (!limits)
		return NULL;
	*limits = (struct config_limits){0};
	read_avoided(loader, avoid, limits);
	value_uint(loader->source, max_hops, 1, CONFIG_MAX_PUSH + 1, &limits->constraints.max_hops);
	value_duration(loader->source, max_delay, 1, MAX_DELAY_US, &delay_us);
	limits->constraints.max_delay_us = (double)delay_us;
	return limits;
}

static void resolve_avoided(struct loader *loader, const struct config_lsp *lsp)
{
	const struct network *network = loader->config->network;
	struct config_limits *limits = lsp->limits;
	struct lb_constraints *constraints = &limits->constraints;
	uint32_t *nodes = loader_alloc(loader, limits->n_avoided, sizeof(*nodes));
	uint32_t *links = loader_alloc(loader, limits->n_avoided, 2 * sizeof(*links));

	constraints->avoid_nodes = nodes;
	constraints->avoid_links = links;
	for (uint32_t i = 0; nodes && links && i < limits->n_avoided; i++) {
		const struct config_avoided *avoided = &limits->avoided[i];
		struct network_part part;
		int status = network_find_part(network, avoided->name, &part);

		if (status < 0) {
			source_error(loader->source, avoided->line, "%s",
			             network_explain_part(network, avoided->name, status).text);
		} else if (part.link != LB_NONE) {
			links[constraints->n_avoid_links++] = part.link;
			if (network->links[part.link].reverse != LB_NONE)
				links[constraints->n_avoid_links++] =
					network->links[part.link].reverse;
		} else if (part.node == loader->config->node || part.node == lsp->target.index) {
			source_error(
				loader->source, avoided->line,
				"'%s' is an end of this LSP, so it cannot be avoided; remove it",
				network->nodes[part.node].name);
		} else {
			nodes[constraints->n_avoid_nodes++] = part.node;
		}
	}
}

static bool has_delays(struct loader *loader)
{
	const struct lb_graph *graph = &loader->config->network->graph;

	while (loader->n_instant_links < graph->n_links &&
	       graph->links[loader->n_instant_links].delay_us == 0)
		loader->n_instant_links++;
	return loader->n_instant_links < graph->n_links;
}

void limits_finish(struct loader *loader, const struct config_lsp *lsp)
{
	if (lsp->limits->n_avoided > 0)
		resolve_avoided(loader, lsp);
	if (lsp->limits->constraints.max_delay_us > 0 && !loader->config->network_from_frr &&
	    !has_delays(loader))
		source_warning(loader->source, lsp->line,
		               "'max-delay' has no effect until the links in %s have a 'delay'",
		               loader->network_source.path);
}

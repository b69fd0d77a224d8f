/*
 * Routers do not split IPv6, so each path that carries it must leave it 1,280 bytes beneath the
 * labels (RFC 8200 section 5).
 */
#include "config/router/loader.h"

enum {
	IPV6_LEAST_MTU = 1280,
	LABEL_SIZE = 4,
};

struct survey {
	const struct router_config *config;
	const struct source *source;
	uint32_t line;                  /* of the entry that sends IPv6 */
	bool *seen_lsps, *seen_groups;  /* each is judged once, however many entries lead to it */
	const struct config_port *link; /* the narrowest on which a computed LSP could start */
};

static void check_port(const struct survey *survey, const struct config_port *port, int n_labels)
{
	int needed = IPV6_LEAST_MTU + n_labels * LABEL_SIZE;

	if (n_labels == 0 && port->mtu < needed)
		source_error(survey->source, survey->line,
		             "IPv6 needs an MTU of %d; raise the 'mtu' of port '%s' from %u",
		             needed, port->name, port->mtu);
	else if (n_labels > 0 && port->mpls_mtu < needed)
		source_error(survey->source, survey->line,
		             "IPv6 needs %d bytes beneath %d label%s; raise the 'mpls-mtu' of port "
		             "'%s' from %u to %d",
		             IPV6_LEAST_MTU, n_labels, n_labels == 1 ? "" : "s", port->name,
		             port->mpls_mtu, needed);
}

static bool first_visit(bool *seen, uint32_t index)
{
	bool first = !seen[index];

	seen[index] = true;
	return first;
}

static void check_exit(const struct survey *survey, const struct config_target *target)
{
	const struct router_config *config = survey->config;

	/* A computed path may change, so the deepest stack has to fit. */
	if (target->kind == CONFIG_TARGET_NEXTHOP)
		check_port(survey, &config->ports[config->nexthops[target->index].port],
		           (int)config_target_depth(target));
	else if (target->kind == CONFIG_TARGET_COMPUTED && survey->link)
		check_port(survey, survey->link,
		           (int)config->network->nodes[config->node].max_depth);
}

static void check_lsp(const struct survey *survey, uint32_t index)
{
	const struct config_lsp *lsps = survey->config->lsps;

	if (!first_visit(survey->seen_lsps, index))
		return;
	check_exit(survey, &lsps[index].target);
	if (lsps[index].backup != CONFIG_NONE)
		check_exit(survey, &lsps[lsps[index].backup].target);
}

static void check_tree(const struct survey *survey, uint32_t index)
{
	const struct config_tree *tree = &survey->config->trees[index];

	for (uint32_t i = 0; i < tree->n_lsps; i++)
		check_lsp(survey, tree->lsps[i]);
	for (uint32_t i = 0; i < tree->n_ports; i++)
		check_port(survey, &survey->config->ports[tree->ports[i]], 0);
}

static void check_target(const struct survey *survey, const struct config_target *target)
{
	if (target->kind == CONFIG_TARGET_LSP) {
		check_lsp(survey, target->index);
	} else if (target->kind == CONFIG_TARGET_TREE) {
		check_tree(survey, target->index);
	} else if (target->kind != CONFIG_TARGET_GROUP) {
		check_exit(survey, target);
	} else if (first_visit(survey->seen_groups, target->index)) {
		const struct config_group *group = &survey->config->groups[target->index];

		for (uint32_t i = 0; i < group->n_members; i++)
			check_lsp(survey, group->members[i].lsp);
	}
}

static const struct config_port *narrowest_link(const struct router_config *config)
{
	const struct config_port *narrowest = NULL;

	for (uint32_t i = 0; config->network && i < config->network->graph.n_links; i++) {
		if (config->link_nexthops[i] == CONFIG_NONE)
			continue;

		const struct config_port *port =
			&config->ports[config->nexthops[config->link_nexthops[i]].port];

		if (!narrowest || port->mpls_mtu < narrowest->mpls_mtu)
			narrowest = port;
	}
	return narrowest;
}

static void check_entries(struct survey *survey)
{
	const struct router_config *config = survey->config;

	for (uint32_t i = 0; i < config->n_routes; i++) {
		const struct config_route *route = &config->routes[i];

		if (route->prefix.address.version != 6)
			continue;
		survey->line = route->line;
		check_target(survey, &route->target);
		for (uint32_t j = 0; j < route->n_steers; j++)
			check_target(survey, &config->steers[route->first_steer + j].target);
	}
	for (uint32_t i = 0; i < config->n_labels; i++) {
		survey->line = config->labels[i].line;
		if (config->labels[i].target.payload == CONFIG_PAYLOAD_IPV6)
			check_target(survey, &config->labels[i].target);
	}
	for (uint32_t i = 0; i < config->n_channels; i++) {
		survey->line = config->channels[i].line;
		if (config->channels[i].addresses.group.version == 6)
			check_tree(survey, config->channels[i].tree);
	}
}

void ipv6_mtu_finish(struct loader *loader)
{
	const struct router_config *config = loader->config;

	/* It follows references, which only a file without errors is sure to have. */
	if (report_status(loader->source->report) < 0)
		return;

	bool *seen = calloc(config->n_lsps + config->n_groups + 1, sizeof(*seen));

	if (source_allocated(loader->source, seen))
		check_entries(&(struct survey){config, loader->source, 0, seen,
		                               seen + config->n_lsps, narrowest_link(config)});
	free(seen);
}

/*
 * Views of the forwarding tables, and of the configuration that they come from.
 */
#include <stdlib.h>

#include "control/api/view_learned.h"
#include "control/api/view_trees.h"
#include "control/tables/nexthops.h"
#include "dataplane/totals.h"

/* `verbs` names a send with no new label, and one with some. */
static json_t *with_target(json_t *row, const struct router *router,
                           const struct config_target *target, const char *const verbs[2])
{
	const struct router_config *config = router->config;

	switch ((enum config_target_kind)target->kind) {
	case CONFIG_TARGET_NEXTHOP:
		row = with_field(row, "action", json_string(verbs[target->n_out > 0]));
		return with_exit(row, router, nexthop_configured(router, target->index),
		                 target->n_out ? &config->out_labels[target->out] : NULL,
		                 target->n_out);
	case CONFIG_TARGET_LSP:
		row = with_field(row, "action", json_string("lsp"));
		return with_field(row, "lsp", json_string(config->lsps[target->index].name));
	case CONFIG_TARGET_GROUP:
		row = with_field(row, "action", json_string("group"));
		return with_field(row, "group", json_string(config->groups[target->index].name));
	case CONFIG_TARGET_TREE:
		row = with_field(row, "action", json_string("replicate"));
		return with_tree(row, config, target->index);
	case CONFIG_TARGET_LOOKUP:
		return with_field(row, "action", json_string("lookup"));
	case CONFIG_TARGET_COMPUTED: /* only an LSP's own */
		break;
	}
	return row;
}

/* The configured labels, and then the learned ones. */
static json_t *label_row(const struct daemon *daemon, uint32_t index)
{
	const struct router_config *config = daemon->router->config;

	if (index >= config->n_labels)
		return learned_row(daemon->router, rib_entry_at(daemon->router, RIB_LABELS,
		                                                index - config->n_labels));

	const struct config_label *label = &config->labels[index];
	struct traffic traffic = totals_label(daemon->router->dataplane, label->label);
	json_t *row = json_pack("{si ss}", "label", (int)label->label, "origin",
	                        label->origin == CONFIG_ORIGIN_NETWORK ? "network" : "configured");

	row = with_target(row, daemon->router, &label->target,
	                  (const char *const[]){"pop", "swap"});
	return with_count(with_count(row, "packets", traffic.packets), "bytes", traffic.bytes);
}

json_t *view_labels(const struct daemon *daemon, struct page *page)
{
	return view_rows(daemon, page,
	                 daemon->router->config->n_labels + rib_places(daemon->router, RIB_LABELS),
	                 label_row);
}

/* By class, the LSP or group that it takes. */
static json_t *steers_of(const struct router *router, const struct config_route *route)
{
	const struct router_config *config = router->config;
	json_t *steers = json_object();

	for (uint32_t i = 0; i < route->n_steers; i++) {
		const struct config_steer *steer = &config->steers[route->first_steer + i];
		const uint32_t index = steer->target.index;
		json_t *target = steer->target.kind == CONFIG_TARGET_LSP
		                         ? json_pack("{ss}", "lsp", config->lsps[index].name)
		                         : json_pack("{ss}", "group", config->groups[index].name);

		steers = with_field(steers, config_class_name(&config->classes, steer->tc), target);
	}
	return steers;
}

/* The configured routes, the subnet of each of the ports' addresses, and the learned routes. */
static json_t *route_row(const struct daemon *daemon, uint32_t index)
{
	const struct router_config *config = daemon->router->config;
	const struct config_port *port = config->ports, *end = port + config->n_ports;
	char text[IP_TEXT_SIZE];

	if (index < config->n_routes) {
		const struct config_route *route = &config->routes[index];
		json_t *row = json_pack("{ss ss}", "prefix", ip_prefix_format(&route->prefix, text),
		                        "origin", "configured");

		if (rib_find_route(daemon->router, RIB_INSTALLED, &route->prefix))
			row = with_loss(row, rib_origin_name(RIB_LOCAL));
		if (route->n_steers)
			row = with_field(row, "classes", steers_of(daemon->router, route));
		return with_target(row, daemon->router, &route->target,
		                   (const char *const[]){"send", "push"});
	}
	for (index -= config->n_routes; port < end && index >= port->n_addresses; port++)
		index -= port->n_addresses;
	if (port == end)
		return learned_row(daemon->router, rib_entry_at(daemon->router, RIB_ROUTES, index));

	struct ip_prefix subnet = ip_prefix_network(&port->addresses[index]);

	return json_pack("{ss ss ss ss}", "prefix", ip_prefix_format(&subnet, text), "origin",
	                 "connected", "action", "send", "port", port->name);
}

json_t *view_routes(const struct daemon *daemon, struct page *page)
{
	const struct router_config *config = daemon->router->config;
	uint32_t n_rows = config->n_routes + rib_places(daemon->router, RIB_ROUTES);

	for (uint32_t i = 0; i < config->n_ports; i++)
		n_rows += config->ports[i].n_addresses;
	return view_rows(daemon, page, n_rows, route_row);
}

static json_t *neighbor_row(const struct router *router, uint32_t index)
{
	const struct neighbor *neighbor = &router->nexthops[index];
	const char *trouble = nexthop_trouble(router, index);
	const char *state = standing_name(nexthop_standing(router, index));
	char address[IP_TEXT_SIZE], mac[MAC_TEXT_SIZE];

	return json_pack("{ss ss ss? ss ss ss?}", "port",
	                 router->config->ports[neighbor->port].name, "address",
	                 ip_address_format(&neighbor->address, address), "mac",
	                 neighbor->has_mac ? mac_address_format(&neighbor->mac, mac) : NULL,
	                 "state", neighbor->has_mac ? state : "unresolved", "origin",
	                 neighbor->is_static ? "configured" : "learned", "reason", trouble);
}

static json_t *used_neighbor_row(const struct daemon *daemon, uint32_t index)
{
	return daemon->router->nexthops[index].users ? neighbor_row(daemon->router, index)
	                                             : json_null();
}

json_t *view_neighbors(const struct daemon *daemon, struct page *page)
{
	return view_rows(daemon, page, daemon->router->n_nexthops, used_neighbor_row);
}

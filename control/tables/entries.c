#include "control/tables/entries.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "control/log.h"
#include "control/tables/nexthops.h"
#include "dataplane/drop.h"

unsigned target_flags(const struct config_target *target)
{
	/* Each label of a computed path is popped on the way, so the pair must be beneath them all.
	 */
	unsigned entropy = target->kind == CONFIG_TARGET_COMPUTED ? SEND_ENTROPY_BENEATH_ALL
	                                                          : SEND_ENTROPY_BENEATH_TOP;

	return (target->entropy ? entropy : 0) |
	       (target->ttl_model != CONFIG_TTL_UNIFORM ? ACTION_PIPE : 0) |
	       (target->payload == CONFIG_PAYLOAD_IPV4 ? ACTION_NO_IPV6 : 0) |
	       (target->payload == CONFIG_PAYLOAD_IPV6 ? ACTION_NO_IPV4 : 0);
}

static int make_action(struct router *router, const struct config_target *target,
                       struct action *action)
{
	unsigned flags = target_flags(target);

	switch (target->kind) {
	case CONFIG_TARGET_NEXTHOP:
		return dataplane_make_send(
			router->dataplane, nexthop_slot(nexthop_configured(router, target->index)),
			target->n_out ? &router->config->out_labels[target->out] : NULL,
			target->n_out, flags, action);
	case CONFIG_TARGET_LSP:
		*action = action_make(ACTION_PATH, flags, router->lsps[target->index].direct.path);
		return 0;
	case CONFIG_TARGET_GROUP:
		*action = action_make(ACTION_GROUP, flags, router->groups[target->index].slot);
		return 0;
	case CONFIG_TARGET_LOOKUP:
		*action = action_make(ACTION_POP, flags, 0);
		return 0;
	default:
		return -EINVAL;
	}
}

static int load_labels(struct router *router)
{
	int error = 0;

	for (uint32_t i = 0; !error && i < router->config->n_labels; i++) {
		const struct config_label *label = &router->config->labels[i];
		struct action action;

		error = make_action(router, &label->target, &action)
		                ?: dataplane_set_label(router->dataplane, label->label, action);
	}
	return error;
}

static int set_route(struct router *router, const struct ip_address *address, unsigned length,
                     struct action action)
{
	return dataplane_set_route(router->dataplane, address->version == 6, address->bytes, length,
	                           action);
}

int entries_load_route(struct router *router, const struct config_route *route)
{
	struct action action;

	return make_action(router, &route->target, &action)
	               ?: set_route(router, &route->prefix.address, route->prefix.length, action);
}

static int load_routes(struct router *router)
{
	int error = 0;

	for (uint32_t i = 0; !error && i < router->config->n_routes; i++) {
		const struct config_route *route = &router->config->routes[i];
		char text[IP_TEXT_SIZE];

		error = entries_load_route(router, route);
		if (error == -EPERM) {
			log_at(router->config->path, route->line,
			       "warning: no router forwards to %s, so this route has no effect",
			       ip_prefix_format(&route->prefix, text));
			error = 0;
		}
	}
	return error;
}

/* Link-local addresses are on a port, and yet no packet is routed to them. */
static int set_implied_route(struct router *router, const struct ip_address *address,
                             unsigned length, struct action action)
{
	int error = set_route(router, address, length, action);

	return error == -EPERM ? 0 : error;
}

static unsigned host_length(const struct ip_address *address)
{
	return address->version == 6 ? 128 : 32;
}

static int load_subnet(struct router *router, const struct ip_prefix *prefix)
{
	return set_implied_route(router, &prefix->address, prefix->length,
	                         action_make(ACTION_DROP, 0, DROP_NO_NEIGHBOR));
}

/* A /31 has no broadcast address (RFC 3021). */
static int load_own_address(struct router *router, const struct ip_prefix *prefix)
{
	struct ip_address broadcast = ip_prefix_last(prefix);
	int error = 0;

	if (broadcast.version == 4 && prefix->length < 31)
		error = set_implied_route(router, &broadcast, 32,
		                          action_make(ACTION_DROP, 0, DROP_DIRECTED_BROADCAST));
	return error
	               ?: set_route(router, &prefix->address, host_length(&prefix->address),
	                            action_make(ACTION_LOCAL, 0, 0));
}

static int for_each_address(struct router *router,
                            int (*load)(struct router *router, const struct ip_prefix *prefix))
{
	int error = 0;

	for (uint32_t i = 0; i < router->config->n_ports; i++) {
		const struct config_port *port = &router->config->ports[i];

		for (uint32_t j = 0; !error && j < port->n_addresses; j++)
			error = load(router, &port->addresses[j]);
	}
	return error;
}

/* A neighbor is reached directly, unless a configured route is a better match than its subnet. */
static int load_neighbors(struct router *router)
{
	const struct action subnet = action_make(ACTION_DROP, 0, DROP_NO_NEIGHBOR);
	int error = 0;

	for (uint32_t i = 0; !error && i < router->config->n_nexthops; i++) {
		const struct ip_address *address = &router->config->nexthops[i].address;
		struct action action = dataplane_find_route(router->dataplane,
		                                            address->version == 6, address->bytes);

		if (action.word == subnet.word)
			error = dataplane_make_send(router->dataplane, nexthop_slot(i), NULL, 0, 0,
			                            &action)
			                ?: set_implied_route(router, address, host_length(address),
			                                     action);
	}
	return error;
}

/* Where two routes have the same prefix, the later step wins. */
int entries_load(struct router *router)
{
	const struct ip_address *id = &router->config->id;
	int error = load_labels(router);

	if (!error)
		error = for_each_address(router, load_subnet);
	if (!error)
		error = load_routes(router);
	if (!error)
		error = load_neighbors(router);
	if (!error)
		error = for_each_address(router, load_own_address);
	if (!error && id->version)
		error = set_route(router, id, host_length(id), action_make(ACTION_LOCAL, 0, 0));
	return error;
}

static int compare_label(const void *label, const void *entry)
{
	return (int)*(const uint32_t *)label - (int)((const struct config_label *)entry)->label;
}

const struct config_label *entries_find_label(const struct router_config *config, uint32_t label)
{
	if (config->n_labels == 0)
		return NULL;
	return bsearch(&label, config->labels, config->n_labels, sizeof(*config->labels),
	               compare_label);
}

const struct config_route *entries_find_route(const struct router_config *config,
                                              const struct ip_prefix *prefix)
{
	for (uint32_t i = 0; i < config->n_routes; i++) {
		if (memcmp(&config->routes[i].prefix, prefix, sizeof(*prefix)) == 0)
			return &config->routes[i];
	}
	return NULL;
}

#include "control/tables/static_routes.h"

#include <stdlib.h>

#include "config/store/intern.h"
#include "control/log.h"
#include "dataplane/dataplane.h"

enum {
	IMPLIED_PER_ADDRESS = 3
};

/* The configured routes have the first places, and the implied ones the rest. */
struct static_routes {
	const struct router_config *config;
	struct static_route *implied;
	uint32_t n_implied;
	uint32_t n_slots;
	uint32_t slots[]; /* a place plus one, or 0 */
};

struct static_routes *static_routes_create(const struct router_config *config)
{
	uint32_t most_implied = config->n_nexthops + 1, n_slots = 1;

	for (uint32_t i = 0; i < config->n_ports; i++)
		most_implied += IMPLIED_PER_ADDRESS * config->ports[i].n_addresses;
	while (n_slots < 2 * (config->n_routes + most_implied))
		n_slots *= 2;

	struct static_routes *routes = calloc(1, sizeof(*routes) + n_slots * sizeof(uint32_t));
	struct static_route *implied = calloc(most_implied, sizeof(*implied));

	if (!routes || !implied) {
		free(routes);
		free(implied);
		return NULL;
	}
	routes->config = config;
	routes->implied = implied;
	routes->n_slots = n_slots;
	return routes;
}

void static_routes_free(struct static_routes *routes)
{
	if (routes)
		free(routes->implied);
	free(routes);
}

static struct static_route route_at(const struct static_routes *routes, uint32_t place)
{
	const struct router_config *config = routes->config;

	if (place >= config->n_routes)
		return routes->implied[place - config->n_routes];
	return (struct static_route){config->routes[place].prefix, STATIC_CONFIGURED, place};
}

/* The one that holds the prefix, or the empty one where it belongs. */
static uint32_t find_slot(const struct static_routes *routes, const struct ip_prefix *prefix)
{
	for (uint64_t i = intern_hash(prefix, sizeof(*prefix));; i++) {
		const uint32_t slot = i & (routes->n_slots - 1);

		if (!routes->slots[slot])
			return slot;

		const struct static_route held = route_at(routes, routes->slots[slot] - 1);

		if (ip_prefix_equal(&held.prefix, prefix))
			return slot;
	}
}

struct static_route static_routes_find(const struct static_routes *routes,
                                       const struct ip_prefix *prefix)
{
	const uint32_t held = routes ? routes->slots[find_slot(routes, prefix)] : 0;

	return held ? route_at(routes, held - 1) : (struct static_route){.prefix = *prefix};
}

uint32_t static_routes_places(const struct static_routes *routes)
{
	return routes ? routes->config->n_routes + routes->n_implied : 0;
}

struct static_route static_routes_at(const struct static_routes *routes, uint32_t place)
{
	struct static_route route = route_at(routes, place);

	if (routes->slots[find_slot(routes, &route.prefix)] != place + 1)
		route.kind = STATIC_NONE;
	return route;
}

/* Returns false for addresses that no router forwards to, such as a link-local subnet. */
static bool enter(struct static_routes *routes, uint32_t place)
{
	const struct static_route route = route_at(routes, place);
	const struct ip_address *address = &route.prefix.address;

	if (route.kind != STATIC_OWN_ADDRESS &&
	    dataplane_forbids_route(address->version == 6, address->bytes, route.prefix.length))
		return false;

	uint32_t *slot = &routes->slots[find_slot(routes, &route.prefix)];

	if (!*slot || route_at(routes, *slot - 1).kind < route.kind)
		*slot = place + 1;
	return true;
}

static void add_configured(struct static_routes *routes, uint32_t index)
{
	const struct config_route *route = &routes->config->routes[index];
	char text[IP_TEXT_SIZE];

	if (!enter(routes, index))
		log_at(routes->config->path, route->line,
		       "warning: no router forwards to %s, so this route has no effect",
		       ip_prefix_format(&route->prefix, text));
}

static void imply(struct static_routes *routes, struct ip_prefix prefix,
                  enum static_route_kind kind, uint32_t index)
{
	routes->implied[routes->n_implied] = (struct static_route){prefix, kind, index};
	enter(routes, routes->config->n_routes + routes->n_implied++);
}

/* A /31 has no broadcast address (RFC 3021). */
static void add_port(struct static_routes *routes, const struct config_port *port)
{
	for (uint32_t i = 0; i < port->n_addresses; i++) {
		const struct ip_prefix *prefix = &port->addresses[i];
		const struct ip_address last = ip_prefix_last(prefix);

		imply(routes, ip_prefix_network(prefix), STATIC_SUBNET, 0);
		imply(routes, ip_prefix_of_host(&prefix->address), STATIC_OWN_ADDRESS, 0);
		if (last.version == 4 && prefix->length < 31)
			imply(routes, ip_prefix_of_host(&last), STATIC_BROADCAST, 0);
	}
}

/* A neighbor is reached directly, unless a configured route is a better match than its subnet. */
static void add_neighbor(struct static_routes *routes, uint32_t nexthop)
{
	const struct ip_prefix host = ip_prefix_of_host(&routes->config->nexthops[nexthop].address);
	enum static_route_kind best = STATIC_NONE;

	for (int length = host.length; best == STATIC_NONE && length >= 0; length--) {
		const struct ip_prefix prefix =
			ip_prefix_network(&(struct ip_prefix){host.address, length});

		best = static_routes_find(routes, &prefix).kind;
	}
	if (best == STATIC_SUBNET)
		imply(routes, host, STATIC_NEIGHBOR, nexthop);
}

bool static_routes_fill(struct static_routes *routes, uint32_t step)
{
	const struct router_config *config = routes->config;
	const uint32_t first_port = config->n_routes, id = first_port + config->n_ports;

	if (step < first_port)
		add_configured(routes, step);
	else if (step < id)
		add_port(routes, &config->ports[step - first_port]);
	else if (step == id && config->id.version)
		imply(routes, ip_prefix_of_host(&config->id), STATIC_OWN_ADDRESS, 0);
	else if (step > id && step <= id + config->n_nexthops)
		add_neighbor(routes, step - id - 1);
	return step <= id + config->n_nexthops;
}

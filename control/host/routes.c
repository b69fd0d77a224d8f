/*
 * A copy of the Linux routes that concern the router, its local ones included. Linux may have
 * several for a prefix, and the RIB is given the best that leads somewhere.
 */
#include <errno.h>
#include <linux/rtnetlink.h>
#include <search.h>
#include <stdlib.h>
#include <string.h>

#include "config/store/array.h"
#include "control/host/state.h"

enum {
	LOOPBACK_INDEX = 1
};

/* The body may free the route. */
#define FOR_EACH_ROUTE(route, list)                            \
	for (struct route * (route) = LIST_FIRST(list), *next; \
	     (route) && (next = LIST_NEXT(route, all), true); (route) = next)

struct destination {
	struct ip_prefix prefix; /* first, as it is the key */
	uint32_t on_link;        /* the port, if its best route has no gateway; else CONFIG_NONE */
	struct route *routes;    /* by rank */
};

struct route {
	struct destination *destination;
	struct route *worse;
	LIST_ENTRY(route) all;
	uint64_t rank;
	uint32_t mark;
	bool has_rival; /* Linux has another of the same rank, which only a dump can tell from it */
	uint8_t protocol;
	enum rib_action action;
	uint32_t object;
	uint32_t n_hops;
	struct rib_hop hops[];
};

static struct destination *find_destination(const struct host *host, const struct ip_prefix *prefix)
{
	struct destination *const *found =
		tfind(prefix, &host->destination_tree, ip_prefix_compare);

	return found ? *found : NULL;
}

/* Local routes come first. Several interfaces may have the same address. */
static uint64_t rank_of(const struct message *message)
{
	return message->route.action == RIB_DELIVER ? message->interface
	                                            : UINT64_C(1) << 32 | message->route.metric;
}

/* Where the route of this rank is, or would be. */
static struct route **place_of(struct destination *destination, uint64_t rank)
{
	struct route **place = &destination->routes;

	while (*place && (*place)->rank < rank)
		place = &(*place)->worse;
	return place;
}

/* Returns how many hops it wrote: none for an interface that is not ours. */
static uint32_t adopt_hop(const struct host *host, const struct linux_hop *hop, uint16_t weight,
                          struct rib_hop *adopted)
{
	uint32_t port = host_port_by_index(host, hop->interface);

	if (port == CONFIG_NONE)
		return 0;
	*adopted = hop->rest;
	adopted->port = port;
	adopted->weight = weight;
	return 1;
}

static uint32_t find_hops(const struct host *host, const struct route *route,
                          struct rib_hop hops[RIB_MAX_HOPS])
{
	const struct linux_object *object = objects_find(host, route->object);
	uint32_t n = 0;

	if (!object) {
		memcpy(hops, route->hops, route->n_hops * sizeof(*hops));
		return route->n_hops;
	}
	if (object->n_members == 0)
		return adopt_hop(host, &object->hop, 1, hops);
	for (uint32_t i = 0; i < object->n_members; i++) {
		const struct linux_object *member = objects_find(host, object->members[i].id);

		if (member)
			n += adopt_hop(host, &member->hop, object->members[i].weight, &hops[n]);
	}
	return n;
}

/* Returns whether the route leads anywhere. Hops without a gateway count only if none has one. */
static bool find_target(const struct host *host, const struct route *route,
                        struct rib_hop hops[RIB_MAX_HOPS], struct rib_target *target)
{
	*target = (struct rib_target){
		.action = route->action, .protocol = route->protocol, .n_hops = 0, .hops = hops};
	if (route->action != RIB_SEND)
		return true;

	uint32_t n = find_hops(host, route, hops);

	for (uint32_t i = 0; i < n; i++) {
		if (hops[i].via.version)
			hops[target->n_hops++] = hops[i];
	}
	if (n > 0 && target->n_hops == 0)
		*target = (struct rib_target){.action = RIB_ON_LINK,
		                              .protocol = route->protocol,
		                              .n_hops = 1,
		                              .hops = hops};
	return n > 0;
}

static enum rib_origin origin_of(const struct rib_target *target)
{
	if (target->action == RIB_DELIVER)
		return RIB_LOCAL;
	return target->action == RIB_ON_LINK && target->protocol == RTPROT_KERNEL ? RIB_CONNECTED
	                                                                          : RIB_KERNEL;
}

static void publish(struct host *host, struct destination *destination)
{
	static const enum rib_origin origins[] = {RIB_LOCAL, RIB_CONNECTED, RIB_KERNEL};
	const struct route *best = destination->routes;
	struct rib_hop hops[RIB_MAX_HOPS];
	struct rib_target target;

	while (best && !find_target(host, best, hops, &target))
		best = best->worse;
	if (best) {
		int error = rib_set_route(host->router, origin_of(&target), &destination->prefix,
		                          &target);

		host->counters.refused += error && error != -EPERM;
	}
	for (size_t i = 0; i < ARRAY_LENGTH(origins); i++) {
		if (!best || origins[i] != origin_of(&target))
			rib_remove_route(host->router, origins[i], &destination->prefix);
	}
	destination->on_link = best && target.action == RIB_ON_LINK ? hops[0].port : CONFIG_NONE;
	host->routes_changed = true;
}

static uint32_t *count_of(struct host *host, const struct ip_prefix *prefix)
{
	return &host->n_of_length[prefix->address.version == 6][prefix->length];
}

static struct destination *add_destination(struct host *host, const struct ip_prefix *prefix)
{
	struct destination *destination = calloc(1, sizeof(*destination));

	if (!destination)
		return NULL;
	destination->prefix = *prefix;
	if (!tsearch(destination, &host->destination_tree, ip_prefix_compare)) {
		free(destination);
		return NULL;
	}
	++*count_of(host, prefix);
	return destination;
}

static void unlink_route(struct host *host, struct route *route)
{
	*place_of(route->destination, route->rank) = route->worse;
	LIST_REMOVE(route, all);
	host->counters.routes--;
	free(route);
}

static void drop(struct host *host, struct route *route)
{
	struct destination *destination = route->destination;

	unlink_route(host, route);
	publish(host, destination);
	if (destination->routes)
		return;
	--*count_of(host, &destination->prefix);
	tdelete(destination, &host->destination_tree, ip_prefix_compare);
	free(destination);
}

/* The first is for routes without an object, which may be a full table. */
static struct route_list *list_of(struct host *host, uint32_t object)
{
	return &host->routes[object ? 1 + object % (N_ROUTE_LISTS - 1) : 0];
}

static void link_route(struct host *host, struct route *route)
{
	struct route **place = place_of(route->destination, route->rank);

	route->worse = *place;
	*place = route;
	LIST_INSERT_HEAD(list_of(host, route->object), route, all);
	host->counters.routes++;
	publish(host, route->destination);
}

static struct route *make_route(const struct host *host, const struct message *message)
{
	const struct linux_route *given = &message->route;
	struct route *route = malloc(sizeof(*route) + given->n_hops * sizeof(*route->hops));

	if (!route)
		return NULL;
	*route = (struct route){.rank = rank_of(message),
	                        .mark = host->mark,
	                        .protocol = given->protocol,
	                        .action = given->action,
	                        .object = given->object};
	for (const struct linux_hop *hop = given->hops; hop < given->hops + given->n_hops; hop++)
		route->n_hops +=
			adopt_hop(host, hop, hop->rest.weight, &route->hops[route->n_hops]);
	return route;
}

static bool is_same(const struct route *a, const struct route *b)
{
	return a->action == b->action && a->object == b->object && a->n_hops == b->n_hops &&
	       memcmp(a->hops, b->hops, a->n_hops * sizeof(*a->hops)) == 0;
}

static bool concerns_router(const struct host *host, const struct message *message,
                            const struct route *route)
{
	const struct ip_address *address = &message->route.prefix.address;
	unsigned interface = message->interface;

	if (route->action != RIB_DELIVER)
		return !(address->version == 6 && ip_address_is_link_local(address)) &&
		       (route->action != RIB_SEND || route->object || route->n_hops > 0);
	return ip_address_is_unicast(address) &&
	       (interface == LOOPBACK_INDEX || interface == host->self.index ||
	        host_port_by_index(host, interface) != CONFIG_NONE);
}

/*
 * News of one hop of an IPv6 route, or of one among IPv4 routes with the same metric, does not say
 * what is left in force. A dump does: it lists that first.
 */
static bool is_ambiguous(const struct host *host, const struct message *message,
                         const struct route *old, const struct route *route)
{
	if (!message->dumped && old->has_rival)
		return true;
	return !message->replaces && !is_same(old, route) &&
	       (message->removed || old->mark == host->mark);
}

/* Takes the route over, unless it returns false. */
static bool put(struct host *host, const struct ip_prefix *prefix, struct route *old,
                struct route *route)
{
	route->destination = find_destination(host, prefix) ?: add_destination(host, prefix);
	if (!route->destination) {
		host->counters.refused++;
		return false;
	}
	if (old)
		unlink_route(host, old);
	link_route(host, route);
	return true;
}

/* Likewise. Another interface's route matters only if it takes the place of one of ours. */
static bool apply(struct host *host, const struct message *message, struct route *route)
{
	struct destination *destination = find_destination(host, &message->route.prefix);
	struct route *old = destination ? *place_of(destination, route->rank) : NULL;
	bool wanted = !message->removed && concerns_router(host, message, route);

	if (!old || old->rank != route->rank)
		return wanted && put(host, &message->route.prefix, NULL, route);
	if (!wanted && !message->removed && !message->replaces)
		return false;
	if (is_ambiguous(host, message, old, route)) {
		old->has_rival = true;
		if (!message->dumped)
			monitor_resync(host);
		return false;
	}
	if (!wanted)
		drop(host, old);
	return wanted && put(host, &message->route.prefix, old, route);
}

void routes_take(struct host *host, const struct message *message)
{
	struct route *route = make_route(host, message);

	if (!route)
		host->counters.refused++;
	else if (!apply(host, message, route))
		free(route);
}

void routes_sweep(struct host *host)
{
	for (size_t i = 0; i < N_ROUTE_LISTS; i++) {
		FOR_EACH_ROUTE(route, &host->routes[i]) {
			if (route->mark != host->mark)
				drop(host, route);
		}
	}
}

/* Linux drops a removed object's routes, and need not say so. */
void routes_follow_object(struct host *host, uint32_t id)
{
	bool gone = !objects_find(host, id);

	FOR_EACH_ROUTE(route, list_of(host, id)) {
		if (route->object == id && gone)
			drop(host, route);
		else if (route->object == id)
			publish(host, route->destination);
	}
}

uint32_t routes_port_on_link(const struct host *host, const struct ip_address *address)
{
	bool ipv6 = address->version == 6;

	for (int length = ipv6 ? 128 : 32; length >= 0; length--) {
		if (host->n_of_length[ipv6][length] == 0)
			continue;

		const struct ip_prefix prefix =
			ip_prefix_network(&(struct ip_prefix){*address, length});
		const struct destination *destination = find_destination(host, &prefix);

		if (destination)
			return destination->on_link;
	}
	return CONFIG_NONE;
}

void routes_free(struct host *host)
{
	for (size_t i = 0; i < N_ROUTE_LISTS; i++) {
		FOR_EACH_ROUTE(route, &host->routes[i])
			free(route);
	}
	tdestroy(host->destination_tree, free);
}

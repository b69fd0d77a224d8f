#include "control/cli/traffic/ways.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "control/cli/traffic/prefixes.h"
#include "lb/random.h"

enum {
	MOST_POPS = 16, /* that the router makes for one packet */
	ADDRESS_TRIES = 64,
	/* In place of an amount of room. Traffic avoids what is down, and so does MIN(). */
	DOWN = INT32_MAX,
};

struct way {
	/* The frame starts with `n_pops` copies of a `lookup` label, which the router takes off. */
	uint32_t popped, n_pops;
	/* One of these two then sends it on. */
	const struct config_label *label;
	const struct config_route *route;
	struct ip_address address; /* one that takes the route; for a label, just a version */
	int32_t room;              /* the most bytes that may lie beneath those labels */
};

static int32_t nexthop_room(const struct router_config *config, uint32_t index, uint32_t n_out)
{
	const struct config_nexthop *nexthop = &config->nexthops[index];

	if (!nexthop->has_mac)
		return DOWN;

	const struct config_port *port = &config->ports[nexthop->port];

	/* Without labels of its own, it may leave as IP or under deeper ones. */
	return n_out ? port->mpls_mtu - (int32_t)n_out * FRAME_LABEL_SIZE
	             : MIN(port->mtu, port->mpls_mtu);
}

/* Only the router knows the path, so allow for any first link and the deepest stack. */
static int32_t computed_room(const struct router_config *config)
{
	const struct network *network = config->network;
	uint32_t depth = MIN(network->nodes[config->node].max_depth, network->graph.n_nodes - 1);
	int32_t least = DOWN;

	for (uint32_t i = 0; i < network->graph.n_links; i++) {
		if (config->link_nexthops[i] != CONFIG_NONE)
			least = MIN(least, nexthop_room(config, config->link_nexthops[i], depth));
	}
	return least;
}

/* The most bytes that a target sends beneath its own labels, or DOWN. */
static int32_t target_room(struct ways *ways, const struct config_target *target)
{
	const struct router_config *config = ways->config;

	if (target->kind == CONFIG_TARGET_NEXTHOP)
		return nexthop_room(config, target->index, config_target_depth(target));
	if (target->kind == CONFIG_TARGET_LSP)
		return target_room(ways, &config->lsps[target->index].target);
	if (target->kind == CONFIG_TARGET_COMPUTED) {
		ways->computed = true;
		if (ways->computed_room == DOWN)
			return DOWN;
		return ways->computed_room -
		       (int32_t)config_target_depth(target) * FRAME_LABEL_SIZE;
	}

	const struct config_group *group = &config->groups[target->index];
	int32_t least = DOWN;

	/* A flow may take any member that is up and has a weight. */
	for (uint32_t i = 0; i < group->n_members; i++) {
		int32_t room = target_room(ways, &config->lsps[group->members[i].lsp].target);

		if (group->members[i].weight > 0)
			least = MIN(least, room);
	}
	return least;
}

static struct ip_address random_address(const struct ip_prefix *prefix, struct lb_random *random)
{
	struct ip_address address = prefix->address, last = ip_prefix_last(prefix);

	for (size_t i = 0; i < sizeof(address.bytes); i++)
		address.bytes[i] |= last.bytes[i] & lb_random_next(random);
	return address;
}

/* Longer prefixes may hide much of a route, or all of it. If none is found, `address` stays. */
static bool find_address(const struct ways *ways, const struct config_route *route,
                         struct lb_random *random, struct ip_address *address)
{
	for (unsigned i = 0; i < ADDRESS_TRIES; i++) {
		struct ip_address tried = random_address(&route->prefix, random);

		if (prefixes_match(ways->prefixes, &tried) == route) {
			*address = tried;
			return true;
		}
	}
	return false;
}

static uint32_t own_labels(const struct way *way)
{
	return way->n_pops + (way->label != NULL);
}

static uint32_t depth_of(const struct ways *ways, const struct way *way)
{
	return own_labels(way) > 0 ? ways->recipe->depth : 0;
}

static int32_t mtu_of(const struct ways *ways, const struct way *way)
{
	return MIN(own_labels(way) > 0 ? ways->port->mpls_mtu : ways->port->mtu,
	           way->room + (int32_t)own_labels(way) * FRAME_LABEL_SIZE);
}

static bool fits(const struct ways *ways, const struct way *way)
{
	return way->room != DOWN &&
	       mtu_of(ways, way) >=
	               (int32_t)frame_least_payload(depth_of(ways, way), way->address.version);
}

static bool may_carry(const struct config_label *label, uint8_t ip_version)
{
	return label->target.payload !=
	       (ip_version == 6 ? CONFIG_PAYLOAD_IPV4 : CONFIG_PAYLOAD_IPV6);
}

static void add(struct ways *ways, const struct way *way, bool usable)
{
	if (usable && fits(ways, way))
		ways->list[ways->count++] = *way;
	else
		ways->n_left_out++;
}

static void add_route(struct ways *ways, const struct config_route *route, struct lb_random *random)
{
	struct way way = {.route = route, .room = target_room(ways, &route->target)};

	add(ways, &way, find_address(ways, route, random, &way.address));
}

static void add_label(struct ways *ways, const struct config_label *label)
{
	uint8_t version = ways->recipe->ip_version ?: may_carry(label, 4) ? 4 : 6;
	struct way way = {.label = label,
	                  .address.version = version,
	                  .room = target_room(ways, &label->target)};

	add(ways, &way, may_carry(label, version));
}

/*
 * Puts a `lookup` label over one of the first `n_routes` ways, or over one of the `n_labels` after
 * them if the stack has room for both.
 */
static void add_lookup(struct ways *ways, const struct config_label *label, uint32_t n_routes,
                       uint32_t n_labels, struct lb_random *random)
{
	bool over_label = ways->recipe->depth > 1 && n_labels > 0;
	uint32_t n_pops = over_label ? 1 : ways->recipe->depth;
	uint32_t first = over_label ? n_routes : 0, count = over_label ? n_labels : n_routes;
	uint32_t start = lb_random_below(random, count);

	for (uint32_t i = 0; n_pops <= MOST_POPS && i < count; i++) {
		struct way way = ways->list[first + (start + i) % count];

		way.popped = label->label;
		way.n_pops = n_pops;
		if ((over_label || may_carry(label, way.address.version)) && fits(ways, &way)) {
			ways->list[ways->count++] = way;
			return;
		}
	}
	ways->n_left_out++;
}

static void add_labels(struct ways *ways, struct lb_random *random)
{
	const struct config_label *labels = ways->config->labels;
	uint32_t n_routes = ways->count;

	for (uint32_t i = 0; i < ways->config->n_labels; i++) {
		/* A tree would send more frames than it gets. */
		if (labels[i].target.kind == CONFIG_TARGET_TREE)
			ways->n_left_out++;
		else if (labels[i].target.kind != CONFIG_TARGET_LOOKUP)
			add_label(ways, &labels[i]);
	}

	uint32_t n_labels = ways->count - n_routes;

	for (uint32_t i = 0; i < ways->config->n_labels; i++) {
		if (labels[i].target.kind == CONFIG_TARGET_LOOKUP)
			add_lookup(ways, &labels[i], n_routes, n_labels, random);
	}
}

static void shuffle(struct ways *ways, struct lb_random *random)
{
	for (uint32_t i = ways->count; i > 1; i--) {
		struct way *other = &ways->list[lb_random_below(random, i)],
			   last = ways->list[i - 1];

		ways->list[i - 1] = *other;
		*other = last;
	}
}

int ways_find(struct ways *ways)
{
	const struct router_config *config = ways->config;
	const struct recipe *recipe = ways->recipe;
	struct lb_random random = lb_random_stream(recipe->seed, STREAM_WAYS);

	ways->prefixes = prefixes_create(config);
	ways->list = calloc(config->n_routes + config->n_labels + 1, sizeof(*ways->list));
	if (!ways->prefixes || !ways->list)
		return -ENOMEM;
	if (config->network)
		ways->computed_room = computed_room(config);

	/* Even if they are not asked for, since `lookup` labels need them. */
	for (uint32_t i = 0; i < config->n_routes; i++) {
		if (!recipe->ip_version ||
		    recipe->ip_version == config->routes[i].prefix.address.version)
			add_route(ways, &config->routes[i], &random);
	}

	uint32_t n_unwanted = recipe->routes ? 0 : ways->count;

	if (!recipe->routes)
		ways->n_left_out = 0;
	if (recipe->labels && ways->port->mpls)
		add_labels(ways, &random);
	ways->count -= n_unwanted;
	memmove(ways->list, ways->list + n_unwanted, ways->count * sizeof(*ways->list));
	shuffle(ways, &random);
	return 0;
}

void ways_release(struct ways *ways)
{
	free(ways->prefixes);
	free(ways->list);
}

void ways_make_flow(const struct ways *ways, uint32_t number, struct flow *flow)
{
	struct lb_random random = lb_random_stream(ways->recipe->seed, STREAM_FIRST_FLOW + number);
	const struct way *way = &ways->list[number % ways->count];
	uint32_t n = 0;

	flow->number = number;
	flow->depth = depth_of(ways, way);
	flow->mtu = mtu_of(ways, way);
	while (n < way->n_pops)
		flow->labels[n++] = way->popped;
	if (way->route) {
		flow->destination = way->address;
		find_address(ways, way->route, &random, &flow->destination);
		return;
	}
	flow->labels[n++] = way->label->label;
	/* The rest are for routers further on. */
	while (n < flow->depth)
		flow->labels[n++] =
			CONFIG_MIN_LABEL +
			lb_random_below(&random, CONFIG_MAX_LABEL + 1 - CONFIG_MIN_LABEL);
	flow->destination = random_address(frame_destinations(way->address.version), &random);
}

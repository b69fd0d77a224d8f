/*
 * The state of links, and its subscribers.
 */
#include "control/topology/topology.h"

#include <string.h>

#include "control/router.h"
#include "control/topology/state.h"

void topology_subscribe(struct topology *topology, struct topology_subscriber *subscriber)
{
	struct topology_subscriber **last = &state_of(topology)->subscribers;

	while (*last)
		last = &(*last)->next;
	subscriber->next = NULL;
	*last = subscriber;
}

void topology_unsubscribe(struct topology *topology, struct topology_subscriber *subscriber)
{
	if (!topology)
		return;

	struct topology_subscriber **place = &state_of(topology)->subscribers;

	while (*place && *place != subscriber)
		place = &(*place)->next;
	if (*place)
		*place = subscriber->next;
}

bool edition_set_link(struct edition *edition, uint32_t link, struct topology_link state)
{
	struct topology *shown = &edition->shown;
	const struct topology_link before = shown->links[link];

	shown->links[link] = state;
	shown->openings += (before.failed && !state.failed) || (before.drained && !state.drained);
	shown->closed[link] = shown->unusable[link] || state.failed || state.drained;
	return before.failed != state.failed || before.drained != state.drained ||
	       before.mtu != state.mtu;
}

/* A MAC that is yet to be learned is no failure: the first packet asks for it. */
struct topology_link own_link_state(const struct router *router, struct topology_link link)
{
	const struct neighbor *neighbor = &router->nexthops[link.nexthop];
	const struct port_facts *port = &router->ports[neighbor->port].facts;

	link.failed = !port->up || neighbor->silent || damper_holds(&neighbor->damper);
	link.mtu = port->mpls_mtu;
	return link;
}

static void set_link(struct topology *topology, uint32_t link, struct topology_link next)
{
	struct topology_state *state = state_of(topology);

	if (edition_set_link(&state->now, link, next))
		state->any_changed = state->now.changed[link] = true;
}

void topology_set_failed(struct topology *topology, uint32_t link, bool failed)
{
	struct topology_link next = topology->links[link];

	next.failed = failed;
	if (!topology_is_own(topology, link))
		set_link(topology, link, next);
}

void topology_set_mtu(struct topology *topology, uint32_t link, uint16_t mtu)
{
	struct topology_link next = topology->links[link];

	next.mtu = mtu;
	if (!topology_is_own(topology, link))
		set_link(topology, link, next);
}

void topology_set_drained(struct topology *topology, uint32_t link, bool drained)
{
	struct topology_link next = topology->links[link];

	next.drained = drained;
	set_link(topology, link, next);
}

static void follow_own_links(struct topology *topology)
{
	const struct lb_graph *graph = &topology->network->graph;
	const struct router *router = state_of(topology)->router;

	for (uint32_t i = graph->out_start[topology->node];
	     i < graph->out_start[topology->node + 1]; i++) {
		const struct topology_link *link = &topology->links[graph->out[i]];

		if (link->nexthop != CONFIG_NONE)
			set_link(topology, graph->out[i], own_link_state(router, *link));
	}
}

void topology_announce(struct topology *topology)
{
	struct topology_state *state = state_of(topology);

	if (!state || state->is_announcing)
		return;
	follow_own_links(topology);
	state->is_announcing = true;
	while (state->any_changed) {
		bool *changed = state->now.changed;

		state->any_changed = false;
		state->now.changed = state->now.announcing;
		state->now.announcing = changed;
		for (struct topology_subscriber *each = state->subscribers; each;
		     each = each->next) {
			if (each->links_changed)
				each->links_changed(each->context, changed);
		}
		memset(changed, 0, topology->network->graph.n_links * sizeof(*changed));
	}
	state->is_announcing = false;
}

bool topology_path_serves(const struct topology *topology, const struct lb_path *path, uint32_t to,
                          struct lb_constraints limits)
{
	const struct lb_graph *graph = &topology->network->graph;

	limits.avoid = NULL;
	return topology_is_own(topology, path->links[0]) &&
	       graph->links[path->links[path->n_links - 1]].to ==
	               topology_configured_node(topology, to) &&
	       lb_constraints_allow(graph, &limits, path);
}

uint32_t topology_find_obstacle(const struct topology *topology, const struct lb_path *path)
{
	uint32_t closed = LB_NONE;

	for (uint32_t i = 0; i < path->n_links; i++) {
		if (topology->links[path->links[i]].failed)
			return path->links[i];
		if (closed == LB_NONE && topology->closed[path->links[i]])
			closed = path->links[i];
	}
	return closed;
}

uint32_t topology_node_key(const struct topology *topology, uint32_t node)
{
	return state_of(topology)->now.keys.nodes[node];
}

struct link_key topology_link_key(const struct topology *topology, uint32_t link)
{
	return state_of(topology)->now.keys.links[link];
}

uint32_t topology_find_node(const struct topology *topology, uint32_t key)
{
	return keys_find_node(&state_of(topology)->now.keys, key);
}

uint32_t topology_find_link(const struct topology *topology, struct link_key key)
{
	return keys_find_link(&state_of(topology)->now.keys, key);
}

uint32_t topology_configured_node(const struct topology *topology, uint32_t index)
{
	return state_of(topology)->now.configured[index];
}

/*
 * From one agent to the next, when the graph or the demands change. Nodes are matched by their ids,
 * and links and demands by their keys, so other routers see only what has really changed.
 */
#include <string.h>

#include "lb/agent/state.h"
#include "lb/search/reserve.h"

static bool same_numbers(const uint32_t *a, const uint32_t *b, size_t n)
{
	return memcmp(a, b, n * sizeof(*a)) == 0;
}

static bool same_atlas(const struct lb_atlas *a, const struct lb_atlas *b)
{
	return a->graph.n_nodes == b->graph.n_nodes && a->graph.n_links == b->graph.n_links &&
	       a->digest == b->digest && a->self == b->self &&
	       same_numbers(a->node_ids, b->node_ids, a->graph.n_nodes) &&
	       same_numbers(a->link_keys, b->link_keys, a->graph.n_links) &&
	       same_numbers(a->reverse, b->reverse, a->graph.n_links);
}

static bool same_limits(const struct lb_constraints *a, const struct lb_constraints *b)
{
	return a->max_hops == b->max_hops && a->max_delay_us == b->max_delay_us &&
	       a->n_avoid_nodes == b->n_avoid_nodes && a->n_avoid_links == b->n_avoid_links &&
	       same_numbers(a->avoid_nodes, b->avoid_nodes, a->n_avoid_nodes) &&
	       same_numbers(a->avoid_links, b->avoid_links, a->n_avoid_links);
}

static bool same_demand(const struct lb_agent_demand *a, const struct lb_agent_demand *b)
{
	return a->key == b->key && a->to == b->to && a->method == b->method &&
	       a->fixed_paths == b->fixed_paths && a->max_paths == b->max_paths &&
	       a->mtu == b->mtu && same_limits(&a->constraints, &b->constraints);
}

bool lb_agent_is_alike(const struct lb_agent *agent, const struct lb_agent *other)
{
	bool alike = agent->flood == other->flood && agent->interval_us == other->interval_us &&
	             agent->n_demands == other->n_demands &&
	             same_atlas(&agent->atlas, &other->atlas);

	for (uint32_t d = 0; alike && d < agent->n_demands; d++)
		alike = same_demand(&agent->demands[d].given, &other->demands[d].given);
	return alike;
}

/* These two take an index of the former graph, and give LB_NONE if there is no counterpart. */
static uint32_t next_node(const struct lb_agent *agent, const struct lb_agent *former,
                          uint32_t node)
{
	if (node == former->atlas.self)
		return agent->atlas.self;
	return node == LB_NONE ? LB_NONE
	                       : lb_atlas_node(&agent->atlas, former->atlas.node_ids[node]);
}

static uint32_t next_link(const struct lb_agent *agent, const struct lb_agent *former,
                          uint32_t link)
{
	if (link == LB_NONE)
		return LB_NONE;
	return lb_atlas_link(&agent->atlas,
	                     next_node(agent, former, former->atlas.graph.links[link].from),
	                     former->atlas.link_keys[link]);
}

static void inherit_view(struct lb_agent *agent, const struct lb_agent *former)
{
	for (uint32_t n = 0; n < former->atlas.graph.n_nodes; n++) {
		uint32_t node = next_node(agent, former, n);

		if (node != LB_NONE)
			agent->peers[node] = former->peers[n];
	}
	for (uint32_t l = 0; l < former->atlas.graph.n_links; l++) {
		uint32_t link = next_link(agent, former, l);

		if (link == LB_NONE)
			continue;
		agent->view[link] = former->view[l];
		agent->view[link].shown.reporter =
			next_node(agent, former, former->view[l].shown.reporter);
		agent->offsets[link] = former->offsets[l];
	}
}

static void inherit_watched(struct lb_agent *agent, const struct lb_agent *former)
{
	for (size_t w = 0; w < former->n_watched; w++) {
		uint32_t link = next_link(agent, former, former->watched[w].link);
		struct lb_watched_link *watched =
			link == LB_NONE ? NULL : lb_links_watch(agent, link);

		if (!watched || watched->fed != former->watched[w].fed)
			continue;
		*watched = former->watched[w];
		watched->link = link;
	}
	if (LB_RESERVE(agent->crossings, agent->max_crossings, former->n_crossings + 1) != 0)
		return;
	for (size_t c = 0; c < former->n_crossings; c++) {
		struct lb_crossing crossing = former->crossings[c];
		uint32_t link = next_link(agent, former, former->watched[crossing.watched].link);

		crossing.origin.node = next_node(agent, former, crossing.origin.node);
		crossing.watched = link == LB_NONE ? LB_NONE : agent->watched_index[link];
		if (crossing.origin.node != LB_NONE && crossing.watched != LB_NONE)
			agent->crossings[agent->n_crossings++] = crossing;
	}
}

/* The search starts at `*next`, since demands mostly keep their order. */
static const struct lb_own_demand *find_demand(const struct lb_agent *agent, uint32_t key,
                                               uint32_t *next)
{
	for (uint32_t i = 0; i < agent->n_demands; i++) {
		uint32_t d = (*next + i) % agent->n_demands;

		if (agent->demands[d].given.key == key) {
			*next = d + 1;
			return &agent->demands[d];
		}
	}
	return NULL;
}

static void inherit_demands(struct lb_agent *agent, const struct lb_agent *former)
{
	for (uint32_t d = 0, next = 0; d < agent->n_demands; d++) {
		struct lb_own_demand *demand = &agent->demands[d];
		const struct lb_own_demand *before = find_demand(former, demand->given.key, &next);

		lb_route_keep(&demand->told, &demand->route.view, true);
		if (!before)
			continue;
		demand->count = before->count;
		demand->rate = before->rate;
		demand->grain = before->grain;
		demand->told_grain = before->told_grain;
		demand->stale_link = next_link(agent, former, before->stale_link);
	}
}

/* The snapshot of this cycle is void, so it moves nothing that is not forced until the next. */
static void inherit_cycle(struct lb_agent *agent, const struct lb_agent *former)
{
	agent->mode = former->mode;
	agent->max_move = former->max_move;
	agent->status = former->status;
	agent->heard_us = former->heard_us;
	agent->measured_us = former->measured_us;
	agent->sampled_us = former->sampled_us;
	agent->renewed_us = former->renewed_us;
	agent->started = former->started;
	agent->resumed = former->resumed;
	agent->measuring = former->measuring;
	agent->surveyed = former->surveyed;
	agent->isolated = former->isolated;
	agent->n_settling = former->n_settling;
	agent->agreed = former->agreed;
	agent->alone = former->alone;
	agent->n_dissents = former->n_dissents;
	agent->vote = former->vote;
	agent->demands_untold = true;
	if (agent->interval_us != former->interval_us)
		return;
	agent->round = former->round;
	agent->snapped = former->snapped;
	if (agent->pace.least == former->pace.least)
		agent->pace = former->pace;
}

void lb_agent_inherit(struct lb_agent *agent, const struct lb_agent *former)
{
	inherit_view(agent, former);
	inherit_watched(agent, former);
	inherit_demands(agent, former);
	inherit_cycle(agent, former);
}

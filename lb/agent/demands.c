/*
 * The router's own demands: their rates and routes, and the two records that tell of them. Rates
 * change often and routes seldom, so they travel apart, paired by a digest of the demands' keys.
 */
#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "lb/agent/state.h"
#include "lb/buckets.h"

#define RATE_BAND 0.005   /* of the rate */
#define GRAIN_BAND 1.5    /* a factor */
#define SLIGHT_DRIFT 0.01 /* of the traffic, between the route in force and the one told */
#define URGENT_DRIFT 0.04

/* Records have no masks, so the links of one join the list. */
static int list_avoided(struct lb_own_demand *demand, const struct lb_graph *graph)
{
	struct lb_constraints *limits = &demand->given.constraints;
	size_t room = (size_t)limits->n_avoid_nodes + limits->n_avoid_links + 1;
	uint32_t n = 0;

	for (uint32_t l = 0; limits->avoid && l < graph->n_links; l++)
		room += limits->avoid[l];
	demand->avoided = calloc(room, sizeof(*demand->avoided));
	if (!demand->avoided)
		return -ENOMEM;
	for (uint32_t i = 0; i < limits->n_avoid_nodes; i++)
		demand->avoided[n++] = limits->avoid_nodes[i];
	for (uint32_t i = 0; i < limits->n_avoid_links; i++)
		demand->avoided[n++] = limits->avoid_links[i];
	for (uint32_t l = 0; limits->avoid && l < graph->n_links; l++)
		if (limits->avoid[l])
			demand->avoided[n++] = l;
	limits->avoid = NULL;
	limits->avoid_nodes = demand->avoided;
	limits->avoid_links = demand->avoided + limits->n_avoid_nodes;
	limits->n_avoid_links = n - limits->n_avoid_nodes;
	return 0;
}

int lb_demands_init(struct lb_agent *agent, const struct lb_agent_setup *setup)
{
	agent->demands = calloc((size_t)setup->n_demands + 1, sizeof(*agent->demands));
	agent->demand_samples =
		calloc((size_t)setup->n_demands + 1, sizeof(*agent->demand_samples));
	if (!agent->demands || !agent->demand_samples)
		return -ENOMEM;
	agent->n_demands = setup->n_demands;
	for (uint32_t d = 0; d < setup->n_demands; d++) {
		const struct lb_agent_demand *given = &setup->demands[d];

		if (given->to >= setup->graph->n_nodes || given->to == setup->self ||
		    given->method > LB_AGENT_OUTSIDE || given->max_paths > LB_MAX_PATHS ||
		    !lb_constraints_valid(setup->graph, &given->constraints))
			return -EINVAL;
		agent->demands[d] = (struct lb_own_demand){.given = *given, .stale_link = LB_NONE};
		agent->has_local |= given->method == LB_AGENT_LOCAL;
		if (list_avoided(&agent->demands[d], setup->graph) != 0)
			return -ENOMEM;
	}
	return 0;
}

void lb_demands_release(struct lb_agent *agent)
{
	for (uint32_t d = 0; d < agent->n_demands; d++) {
		free(agent->demands[d].avoided);
		lb_route_release(&agent->demands[d].route);
		lb_route_release(&agent->demands[d].told);
		lb_route_release(&agent->demands[d].withheld);
	}
	free(agent->demands);
	free(agent->demand_samples);
}

int lb_agent_set_route(struct lb_agent *agent, uint32_t demand, const struct lb_agent_route *route)
{
	if (demand >= agent->n_demands || route->n_paths > LB_MAX_MEMBERS)
		return -EINVAL;

	struct lb_own_demand *own = &agent->demands[demand];

	for (uint32_t p = 0; p < route->n_paths; p++)
		if (!isfinite(route->splits[p]) || route->splits[p] < 0 ||
		    !lb_atlas_leads(&agent->atlas, &route->paths[p], agent->atlas.self,
		                    own->given.to))
			return -EINVAL;
	return lb_route_keep(&own->route, route, own->given.fixed_paths);
}

void lb_demands_count(struct lb_agent *agent, uint64_t elapsed_us)
{
	for (uint32_t d = 0; d < agent->n_demands; d++) {
		struct lb_own_demand *demand = &agent->demands[d];

		demand->count.bytes += agent->demand_samples[d].bytes;
		demand->count.packets += agent->demand_samples[d].packets;
		demand->count.elapsed_us += elapsed_us;
		demand->grain = fmax(agent->demand_samples[d].grain, 0);
	}
}

static void tell_route(struct lb_own_demand *demand, double band)
{
	if (!lb_route_same_paths(&demand->route.view, &demand->told.view) ||
	    lb_route_distance(&demand->route.view, &demand->told.view) > band)
		lb_route_keep(&demand->told, &demand->route.view, true);
}

void lb_demands_sample(struct lb_agent *agent, bool refine)
{
	for (uint32_t d = 0; d < agent->n_demands; d++) {
		struct lb_own_demand *demand = &agent->demands[d];
		struct lb_gauge *rate = &demand->rate;
		double told_bps = rate->told_bps;

		if (demand->count.elapsed_us > 0)
			lb_gauge_add(rate, &demand->count, 0);
		demand->count = (struct lb_count){0};
		lb_gauge_tell(rate, fmax(lb_gauge_error_bps(rate), RATE_BAND * told_bps), refine);
		if ((refine || rate->told_bps != told_bps) &&
		    (demand->grain > GRAIN_BAND * demand->told_grain ||
		     demand->told_grain > GRAIN_BAND * demand->grain))
			demand->told_grain = demand->grain;
		tell_route(demand, refine ? SLIGHT_DRIFT : URGENT_DRIFT);
	}
}

static void draft_avoided(const struct lb_atlas *atlas, struct lb_writer *writer,
                          const struct lb_constraints *limits)
{
	lb_write_number(writer, (uint32_t)fmin(ceil(limits->max_delay_us), UINT32_MAX));
	lb_write_number(writer, limits->n_avoid_nodes);
	for (uint32_t i = 0; i < limits->n_avoid_nodes; i++)
		lb_atlas_write_node(atlas, writer, limits->avoid_nodes[i]);
	lb_write_number(writer, limits->n_avoid_links);
	for (uint32_t i = 0; i < limits->n_avoid_links; i++) {
		lb_atlas_write_node(atlas, writer, atlas->graph.links[limits->avoid_links[i]].from);
		lb_atlas_write_link(atlas, writer, limits->avoid_links[i]);
	}
}

static void draft_demand(const struct lb_atlas *atlas, struct lb_writer *writer,
                         const struct lb_own_demand *demand)
{
	const struct lb_agent_demand *given = &demand->given;
	const struct lb_constraints *limits = &given->constraints;
	const struct lb_agent_route *route = &demand->told.view;
	bool limited = limits->max_delay_us > 0 || limits->n_avoid_nodes || limits->n_avoid_links;

	lb_write_number(writer, given->key);
	lb_atlas_write_node(atlas, writer, given->to);
	lb_write_fixed(writer,
	               given->method | (given->fixed_paths ? LB_DEMAND_FIXED : 0) |
	                       (limited ? LB_DEMAND_LIMITED : 0),
	               1);
	lb_write_number(writer, given->max_paths);
	lb_write_number(writer, given->mtu);
	lb_write_number(writer, limits->max_hops);
	if (limited)
		draft_avoided(atlas, writer, limits);
	lb_write_number(writer, route->n_paths);
	for (uint32_t p = 0; p < route->n_paths; p++) {
		lb_write_fixed(writer, lb_share_pack(route->splits[p]), 2);
		lb_write_number(writer, route->paths[p].n_links);
		for (uint32_t i = 0; i < route->paths[p].n_links; i++)
			lb_atlas_write_link(atlas, writer, route->paths[p].links[i]);
	}
}

void lb_demands_draft(struct lb_agent *agent)
{
	struct lb_writer *paths = &agent->paths_record, *rates = &agent->demands_record;
	uint64_t pairing = 0;

	if (agent->n_demands == 0)
		return;
	for (uint32_t d = 0; d < agent->n_demands; d++)
		pairing = lb_digest_add(pairing, agent->demands[d].given.key);
	lb_write_start(paths);
	lb_write_fixed(paths, pairing, 4);
	lb_write_start(rates);
	lb_write_fixed(rates, pairing, 4);
	lb_write_fixed(rates, agent->mode | (agent->alone ? LB_STANCE_ALONE : 0), 1);
	lb_write_fixed(rates, lb_share_pack(agent->max_move), 2);
	for (uint32_t d = 0; d < agent->n_demands; d++) {
		struct lb_own_demand *demand = &agent->demands[d];

		tell_route(demand, URGENT_DRIFT);
		draft_demand(&agent->atlas, paths, demand);
		lb_write_fixed(rates, lb_rate_pack(demand->rate.told_bps), 2);
		lb_write_fixed(rates, lb_grain_pack(demand->told_grain), 1);
	}
}

/* Head ends that apply whatever the joint solver says, and checks that share no code with it. */
#ifndef SHUNT_TESTS_LB_FLEET_H
#define SHUNT_TESTS_LB_FLEET_H

#include <string.h>

#include "lb/joint.h"
#include "lb/optimal.h"
#include "tests/unit/lb/matrix.h"

enum {
	FLEET_NODES = 40,
	FLEET_LINKS = 128,
	FLEET_DEMANDS = 400
};

struct fleet_route {
	struct lb_path paths[LB_MAX_PATHS];
	double splits[LB_MAX_PATHS];
	uint32_t links[LB_MAX_PATHS][FLEET_NODES];
};

struct fleet {
	struct lb_graph graph;
	struct lb_joint_problem problem;
	struct lb_joint_demand demands[FLEET_DEMANDS];
	struct fleet_route routes[FLEET_DEMANDS];
	bool failed[FLEET_LINKS], drained[FLEET_LINKS];
	uint32_t mtu[FLEET_LINKS];
	double background_bps[FLEET_LINKS], error_bps[FLEET_LINKS], max_move[FLEET_NODES];
	double offsets[FLEET_NODES][FLEET_LINKS];
	struct lb_joint result; /* of the last step */
};

static inline struct fleet *fleet_create(uint32_t n_nodes, const struct lb_link *links,
                                         uint32_t n_links)
{
	struct fleet *fleet = calloc(1, sizeof(*fleet));

	assert_non_null(fleet);
	assert_true(n_nodes <= FLEET_NODES && n_links <= FLEET_LINKS);
	assert_int_equal(lb_graph_init(&fleet->graph, n_nodes, links, n_links), 0);
	fleet->problem = (struct lb_joint_problem){.graph = &fleet->graph,
	                                           .demands = fleet->demands,
	                                           .failed = fleet->failed,
	                                           .drained = fleet->drained,
	                                           .mtu = fleet->mtu,
	                                           .background_bps = fleet->background_bps,
	                                           .error_bps = fleet->error_bps,
	                                           .max_move = fleet->max_move};
	for (uint32_t n = 0; n < n_nodes; n++)
		fleet->max_move[n] = 1;
	return fleet;
}

static inline void fleet_free(struct fleet *fleet)
{
	lb_joint_release(&fleet->result);
	lb_graph_release(&fleet->graph);
	free(fleet);
}

static inline struct lb_joint_demand *fleet_add(struct fleet *fleet, uint32_t from, uint32_t to,
                                                double rate_bps)
{
	uint32_t d = fleet->problem.n_demands++;

	assert_true(d < FLEET_DEMANDS);
	fleet->demands[d] = (struct lb_joint_demand){.from = from,
	                                             .to = to,
	                                             .rate_bps = rate_bps,
	                                             .paths = fleet->routes[d].paths,
	                                             .splits = fleet->routes[d].splits};
	return &fleet->demands[d];
}

static inline void fleet_route(struct fleet *fleet, uint32_t d, struct lb_path path, double split)
{
	struct fleet_route *route = &fleet->routes[d];
	uint32_t p = fleet->demands[d].n_paths++;

	assert_true(p < LB_MAX_PATHS);
	memcpy(route->links[p], path.links, path.n_links * sizeof(*path.links));
	route->paths[p] = (struct lb_path){route->links[p], path.n_links};
	route->splits[p] = split;
}

static inline double fleet_share(const struct fleet *fleet, uint32_t d, uint32_t link)
{
	double share = 0;

	for (uint32_t p = 0; p < fleet->demands[d].n_paths; p++)
		if (lb_path_crosses(&fleet->demands[d].paths[p], link))
			share += fleet->demands[d].splits[p];
	return share;
}

static inline double fleet_load(const struct fleet *fleet, uint32_t link)
{
	double load_bps = fleet->background_bps[link];

	for (uint32_t d = 0; d < fleet->problem.n_demands; d++)
		load_bps += fleet_share(fleet, d, link) * fleet->demands[d].rate_bps;
	return load_bps;
}

static inline double fleet_peak(const struct fleet *fleet)
{
	double peak = 0;

	for (uint32_t l = 0; l < fleet->graph.n_links; l++)
		if (!fleet->failed[l])
			peak = fmax(peak,
			            fleet_load(fleet, l) / fleet->graph.links[l].capacity_bps);
	return peak;
}

/* A proven bound, for demands without limits and links without background. */
static inline double fleet_bound(const struct fleet *fleet)
{
	struct lb_demand demands[FLEET_DEMANDS];
	const struct lb_routing_problem problem = {&fleet->graph, demands, fleet->problem.n_demands,
	                                           fleet->failed};
	struct lb_optimal optimal;
	double bound;

	for (uint32_t d = 0; d < problem.n_demands; d++)
		demands[d] = (struct lb_demand){fleet->demands[d].from, fleet->demands[d].to,
		                                fleet->demands[d].rate_bps};
	assert_int_equal(
		lb_optimal_solve(&problem, &(struct lb_optimal_options){.gap = 0.001}, &optimal),
		0);
	bound = optimal.lower_bound;
	lb_optimal_release(&optimal);
	return bound;
}

static inline void fleet_check_path(const struct fleet *fleet, const struct lb_joint_demand *demand,
                                    const struct lb_path *path)
{
	uint64_t seen = UINT64_C(1) << demand->from;
	uint32_t at = demand->from;

	for (uint32_t i = 0; i < path->n_links; i++) {
		assert_false(fleet->failed[path->links[i]]);
		assert_true(!fleet->mtu[path->links[i]] ||
		            fleet->mtu[path->links[i]] >= demand->mtu);
		assert_int_equal(fleet->graph.links[path->links[i]].from, at);
		at = fleet->graph.links[path->links[i]].to;
		assert_false(seen >> at & 1);
		seen |= UINT64_C(1) << at;
	}
	assert_int_equal(at, demand->to);
	assert_at_most(path->n_links, demand->constraints.max_hops ?: FLEET_NODES);
}

/* Returns the rate that moved. */
static inline double fleet_adopt(struct fleet *fleet, uint32_t d,
                                 const struct lb_joint_route *route)
{
	struct lb_joint_demand *demand = &fleet->demands[d];
	double total = 0, moved = 0;
	uint32_t n_used = 0;

	assert_true(route->n_paths >= demand->n_paths);
	for (uint32_t p = 0; p < demand->n_paths; p++) {
		assert_true(lb_path_equal(&route->paths[p], &demand->paths[p]));
		moved += fmax(demand->splits[p] - route->splits[p], 0);
	}
	assert_true(route->changed || moved < 1e-7);
	demand->n_paths = 0;
	for (uint32_t p = 0; p < route->n_paths; p++) {
		assert_between(route->splits[p], 0, 1 + 1e-9);
		if (route->splits[p] > 0)
			fleet_check_path(fleet, demand, &route->paths[p]);
		if (route->splits[p] > 0 || demand->freedom == LB_JOINT_FIXED_PATHS)
			fleet_route(fleet, d, route->paths[p], route->splits[p]);
		n_used += route->splits[p] > 0;
		total += route->splits[p];
	}
	assert_near(total, n_used > 0, 1e-7);
	assert_at_most(n_used, demand->max_paths ?: LB_MAX_PATHS);
	return moved * demand->rate_bps;
}

static inline enum lb_joint_outcome fleet_step(struct fleet *fleet)
{
	struct lb_joint *result = &fleet->result;
	double before = fleet_peak(fleet), moved_bps = 0;

	lb_joint_release(result);
	assert_int_equal(lb_joint_solve(&fleet->problem, result), 0);
	for (uint32_t d = 0; d < fleet->problem.n_demands; d++)
		moved_bps += fleet_adopt(fleet, d, &result->routes[d]);
	assert_near(result->moved_bps, moved_bps, 1e-3 + 1e-6 * moved_bps);
	assert_near(result->before.utilization, before, 1e-6 * before);
	assert_near(result->after.utilization, fleet_peak(fleet), 1e-6 * fleet_peak(fleet));
	return result->outcome;
}

/* All head ends step at once, each knowing only its own demands, which are listed together. */
static inline double fleet_step_local(struct fleet *fleet)
{
	double load_bps[FLEET_LINKS], others_bps[FLEET_LINKS], steerable_bps[FLEET_LINKS] = {0};
	uint32_t n_demands = fleet->problem.n_demands;
	double moved_bps = 0;

	for (uint32_t l = 0; l < fleet->graph.n_links; l++)
		load_bps[l] = fleet_load(fleet, l);
	for (uint32_t d = 0; d < n_demands; d++)
		lb_joint_steerable(&fleet->demands[d], steerable_bps);
	for (uint32_t first = 0, end = 0; first < n_demands; first = end) {
		struct lb_joint_problem own = fleet->problem;
		uint32_t node = fleet->demands[first].from;
		struct lb_joint result;

		memcpy(others_bps, load_bps, sizeof(load_bps));
		for (; end < n_demands && fleet->demands[end].from == node; end++)
			for (uint32_t l = 0; l < fleet->graph.n_links; l++)
				others_bps[l] -=
					fleet_share(fleet, end, l) * fleet->demands[end].rate_bps;
		own.demands = &fleet->demands[first];
		own.n_demands = end - first;
		own.background_bps = others_bps;
		assert_int_equal(
			lb_joint_step_local(&own, steerable_bps, fleet->offsets[node], &result), 0);
		for (uint32_t d = first; d < end; d++)
			moved_bps += fleet_adopt(fleet, d, &result.routes[d - first]);
		lb_joint_release(&result);
	}
	return moved_bps;
}

#endif

#include <math.h>

#include "lb/buckets.h"
#include "lb/joint/solver.h"

#define MOST_BPS 1e30 /* far beyond any network, and small enough that no price overflows */

static bool is_within(double value, double least, double most)
{
	return value >= least && value <= most;
}

static bool all_within(const double *values, uint32_t n, double least, double most)
{
	for (uint32_t i = 0; values && i < n; i++)
		if (!is_within(values[i], least, most))
			return false;
	return true;
}

/* `visits` has, for each node, the stamp of the last path through it. */
static bool path_is_valid(const struct lb_graph *graph, const struct lb_joint_demand *demand,
                          const struct lb_path *path, uint32_t *visits, uint32_t stamp)
{
	uint32_t at = demand->from;

	visits[at] = stamp;
	for (uint32_t i = 0; i < path->n_links; i++) {
		if (path->links[i] >= graph->n_links || graph->links[path->links[i]].from != at)
			return false;
		at = graph->links[path->links[i]].to;
		if (visits[at] == stamp)
			return false;
		visits[at] = stamp;
	}
	return at == demand->to;
}

static bool demand_is_valid(const struct lb_graph *graph, const struct lb_joint_demand *demand)
{
	return demand->from < graph->n_nodes && demand->to < graph->n_nodes &&
	       demand->from != demand->to && is_within(demand->rate_bps, 0, MOST_BPS) &&
	       is_within(demand->grain_bps, 0, MOST_BPS) && demand->n_paths <= LB_MAX_MEMBERS &&
	       demand->max_paths <= LB_MAX_PATHS && demand->freedom <= LB_JOINT_PINNED &&
	       all_within(demand->splits, demand->n_paths, 0, MOST_BPS) &&
	       lb_constraints_valid(graph, &demand->constraints);
}

/* `scratch` has a zero for each node. */
bool lb_joint_problem_valid(const struct lb_joint_problem *problem, uint32_t *scratch)
{
	const struct lb_graph *graph = problem->graph;
	uint32_t stamp = 0;

	for (uint32_t l = 0; l < graph->n_links; l++)
		if (graph->links[l].capacity_bps != 0 &&
		    !is_within(graph->links[l].capacity_bps, 1 / MOST_BPS, MOST_BPS))
			return false;
	for (uint32_t d = 0; d < problem->n_demands; d++) {
		const struct lb_joint_demand *demand = &problem->demands[d];

		if (!demand_is_valid(graph, demand))
			return false;
		for (uint32_t p = 0; p < demand->n_paths; p++)
			if (!path_is_valid(graph, demand, &demand->paths[p], scratch, ++stamp))
				return false;
	}
	return is_within(problem->band, 0, 1) &&
	       all_within(problem->background_bps, graph->n_links, -MOST_BPS, MOST_BPS) &&
	       all_within(problem->error_bps, graph->n_links, 0, MOST_BPS) &&
	       all_within(problem->max_move, graph->n_nodes, 0, INFINITY);
}

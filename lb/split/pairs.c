#include "lb/split/pairs.h"

#include <math.h>
#include <stdlib.h>

bool lb_pair_can_steer(const struct lb_split_problem *problem, uint32_t pair, uint32_t link)
{
	for (uint32_t p = problem->first_path[pair]; p < problem->first_path[pair + 1]; p++)
		if (!lb_path_crosses(&problem->paths[p], link))
			return true;
	return false;
}

double lb_pair_path_cost(const struct lb_split_problem *problem,
                         const struct lb_split_sample *sample, uint32_t path)
{
	double cost = 0;

	for (uint32_t h = 0; h < problem->paths[path].n_links; h++) {
		uint32_t link = problem->paths[path].links[h];

		cost = fmax(cost, sample->load_bps[link] / problem->capacity_bps[link]);
	}
	return cost;
}

struct lb_extremes lb_pair_extremes(const struct lb_split_problem *problem,
                                    const struct lb_split_sample *sample, const double *splits,
                                    uint32_t pair)
{
	uint32_t first = problem->first_path[pair], end = problem->first_path[pair + 1];
	struct lb_extremes extremes = {first, first, 0, INFINITY, 0};

	for (uint32_t p = first; p < end; p++) {
		double cost = lb_pair_path_cost(problem, sample, p);

		if (splits[p] > 0 && cost > extremes.highest) {
			extremes.costliest = p;
			extremes.highest = cost;
		}
		if (cost < extremes.lowest ||
		    (cost == extremes.lowest &&
		     problem->paths[p].n_links < problem->paths[extremes.cheapest].n_links)) {
			extremes.cheapest = p;
			extremes.lowest = cost;
		}
		extremes.mean += cost / (end - first);
	}
	return extremes;
}

bool lb_pair_move(const struct lb_extremes *extremes, double divisor, double *splits)
{
	double moved = splits[extremes->costliest] / divisor;

	if (extremes->highest <= extremes->lowest)
		return false;
	splits[extremes->costliest] -= moved;
	splits[extremes->cheapest] += moved;
	return true;
}

void *lb_memoryless_create(const struct lb_split_problem *problem)
{
	size_t n_paths = problem->first_path[problem->n_pairs];
	struct lb_memoryless *state = calloc(1, sizeof(*state) + n_paths * sizeof(double));

	if (state)
		state->problem = problem;
	return state;
}

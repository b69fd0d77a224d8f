/*
 * `mate` (Elwalid, Jin, Low and Widjaja): gradient projection on the sum of the links' queueing
 * delays. The original estimates the gradient from probe packets; we compute it from the loads.
 */
#include <math.h>
#include <stdlib.h>

#include "lb/split/pairs.h"

#define MOST_UTILIZATION 0.95 /* keeps the delay of an overloaded link finite */

enum parameter {
	GAMMA
};

static double marginal_delay(const struct lb_split_problem *problem,
                             const struct lb_split_sample *sample, const struct lb_path *path)
{
	double delay = 0;

	for (uint32_t h = 0; h < path->n_links; h++) {
		double capacity_bps = problem->capacity_bps[path->links[h]];
		double idle =
			1 - fmin(sample->load_bps[path->links[h]] / capacity_bps, MOST_UTILIZATION);

		delay += 1 / (capacity_bps * idle * idle);
	}
	return delay;
}

/* What to take from each value so that those still positive add up to 1 (Michelot's method). */
static double find_level(const double *values, uint32_t n_values)
{
	double level = -INFINITY;

	for (;;) {
		double sum = 0, n_above = 0;

		for (uint32_t i = 0; i < n_values; i++) {
			sum += values[i] > level ? values[i] : 0;
			n_above += values[i] > level;
		}
		if (!((sum - 1) / n_above > level))
			return level;
		level = (sum - 1) / n_above;
	}
}

static bool descend(struct lb_memoryless *mate, const struct lb_split_sample *sample, uint32_t pair,
                    double *splits)
{
	const struct lb_split_problem *problem = mate->problem;
	uint32_t first = problem->first_path[pair], end = problem->first_path[pair + 1];
	double gamma = lb_split_parameter(&lb_splitter_mate, problem, GAMMA);
	double *values = mate->scratch, mean = 0, level;
	bool changed = false;

	for (uint32_t p = first; p < end; p++) {
		values[p] = marginal_delay(problem, sample, &problem->paths[p]);
		mean += splits[p] * values[p];
	}
	for (uint32_t p = first; p < end; p++)
		values[p] = splits[p] - gamma * values[p] / mean;
	level = find_level(&values[first], end - first);
	for (uint32_t p = first; p < end; p++) {
		double split = fmax(values[p] - level, 0);

		changed |= split != splits[p];
		splits[p] = split;
	}
	return changed;
}

static bool mate_step(void *state, const struct lb_split_sample *sample, double *splits)
{
	const struct lb_split_problem *problem = ((struct lb_memoryless *)state)->problem;
	bool changed = false;

	for (uint32_t pair = 0; pair < problem->n_pairs; pair++)
		if (problem->first_path[pair + 1] - problem->first_path[pair] > 1)
			changed |= descend(state, sample, pair, splits);
	return changed;
}

const struct lb_splitter lb_splitter_mate = {
	.name = "mate",
	.summary = "gradient steps toward the least total delay",
	.parameters = {[GAMMA] = {"gamma", "the size of a step", 0.05, 1e-6, 1}},
	.create = lb_memoryless_create,
	.step = mate_step,
	.destroy = free,
};

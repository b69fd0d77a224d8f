/* `static`: each path's share is in proportion to its weight, whatever the load. */
#include <stdlib.h>

#include "lb/split/pairs.h"

static bool weigh(const struct lb_split_problem *problem, uint32_t pair, double *splits)
{
	uint32_t first = problem->first_path[pair], end = problem->first_path[pair + 1];
	bool changed = false;
	double total = 0;

	for (uint32_t p = first; problem->weights && p < end; p++)
		total += problem->weights[p];
	for (uint32_t p = first; p < end; p++) {
		double split = problem->weights && total > 0 ? problem->weights[p] / total
		                                             : 1.0 / (end - first);

		changed |= split != splits[p];
		splits[p] = split;
	}
	return changed;
}

static bool static_step(void *state, const struct lb_split_sample *sample, double *splits)
{
	const struct lb_split_problem *problem = ((struct lb_memoryless *)state)->problem;
	bool changed = false;

	(void)sample;
	for (uint32_t pair = 0; pair < problem->n_pairs; pair++)
		changed |= weigh(problem, pair, splits);
	return changed;
}

const struct lb_splitter lb_splitter_static = {
	.name = "static",
	.summary = "in proportion to fixed weights",
	.create = lb_memoryless_create,
	.step = static_step,
	.destroy = free,
};

/* `fixed`: each period, the costliest path hands the same fraction of its traffic to the cheapest.
 */
#include <stdlib.h>

#include "lb/split/pairs.h"

enum parameter {
	G
};

static bool fixed_step(void *state, const struct lb_split_sample *sample, double *splits)
{
	const struct lb_split_problem *problem = ((struct lb_memoryless *)state)->problem;
	double g = lb_split_parameter(&lb_splitter_fixed, problem, G);
	bool changed = false;

	for (uint32_t pair = 0; pair < problem->n_pairs; pair++) {
		struct lb_extremes extremes = lb_pair_extremes(problem, sample, splits, pair);

		changed |= lb_pair_move(&extremes, g, splits);
	}
	return changed;
}

const struct lb_splitter lb_splitter_fixed = {
	.name = "fixed",
	.summary = "steps of a fixed size, from the costliest path to the cheapest",
	.parameters = {[G] = {"g", "a step is one part in g", 50, 1, 1e6}},
	.create = lb_memoryless_create,
	.step = fixed_step,
	.destroy = free,
};

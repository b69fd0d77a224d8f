/*
 * `evsr`, the enhanced variable splitting ratio (Murugesan, Natarajan and Venkatesh): large steps
 * while two paths are far apart, and fine ones once they are close. Costs enter the divisor in
 * percent, which is the reading that gives the paper's round counts.
 */
#include <math.h>
#include <stdlib.h>

#include "lb/split/pairs.h"

enum parameter {
	X,
	T,
	G
};

static bool evsr_step(void *state, const struct lb_split_sample *sample, double *splits)
{
	const struct lb_split_problem *problem = ((struct lb_memoryless *)state)->problem;
	double x = lb_split_parameter(&lb_splitter_evsr, problem, X);
	double t = lb_split_parameter(&lb_splitter_evsr, problem, T);
	double g = lb_split_parameter(&lb_splitter_evsr, problem, G);
	bool changed = false;

	for (uint32_t pair = 0; pair < problem->n_pairs; pair++) {
		struct lb_extremes extremes = lb_pair_extremes(problem, sample, splits, pair);
		uint32_t n_paths = problem->first_path[pair + 1] - problem->first_path[pair];
		double gap = extremes.highest - extremes.lowest;
		double divisor = (100 - 100 * fmin(gap, 1)) / x + n_paths;

		changed |= lb_pair_move(&extremes, gap > t ? divisor : g * divisor, splits);
	}
	return changed;
}

const struct lb_splitter lb_splitter_evsr = {
	.name = "evsr",
	.summary = "large steps far from balance, and fine ones near it",
	.parameters =
		{
			[X] = {"x", "a larger x takes larger steps", 4, 0.01, 1e6},
			[T] = {"t", "the gap in utilization within which steps are fine", 0.02, 0,
                               1},
			[G] = {"g", "how many times smaller a fine step is", 10, 1, 1e6},
		},
	.create = lb_memoryless_create,
	.step = evsr_step,
	.destroy = free,
};

/*
 * `adaptive` (Murugesan and Natarajan): like `fixed`, with steps that are smaller the further the
 * pair began from balance. The paper leaves that distance open. Ours is the most by which the
 * costliest path has stood above the mean, since the demand last changed markedly.
 */
#include <math.h>
#include <stdlib.h>

#include "lb/split/pairs.h"

#define MARKED_CHANGE 0.2 /* of a demand */

enum parameter {
	G
};

struct memory {
	double demand_bps; /* when it last changed markedly */
	double distance;   /* in points */
};

struct adaptive {
	const struct lb_split_problem *problem;
	struct memory pairs[];
};

static bool adaptive_step(void *state, const struct lb_split_sample *sample, double *splits)
{
	struct adaptive *adaptive = state;
	const struct lb_split_problem *problem = adaptive->problem;
	double g = lb_split_parameter(&lb_splitter_adaptive, problem, G);
	bool changed = false;

	for (uint32_t pair = 0; pair < problem->n_pairs; pair++) {
		struct lb_extremes extremes = lb_pair_extremes(problem, sample, splits, pair);
		struct memory *memory = &adaptive->pairs[pair];
		double demand_bps = sample->demand_bps[pair];

		if (fabs(demand_bps - memory->demand_bps) >= MARKED_CHANGE * memory->demand_bps)
			*memory = (struct memory){demand_bps, 1};
		memory->distance = fmax(memory->distance, 100 * (extremes.highest - extremes.mean));
		changed |= lb_pair_move(&extremes, memory->distance * g, splits);
	}
	return changed;
}

static void *adaptive_create(const struct lb_split_problem *problem)
{
	struct adaptive *adaptive =
		calloc(1, sizeof(*adaptive) + problem->n_pairs * sizeof(struct memory));

	if (adaptive)
		adaptive->problem = problem;
	return adaptive;
}

const struct lb_splitter lb_splitter_adaptive = {
	.name = "adaptive",
	.summary = "steps that are smaller after a larger imbalance",
	.parameters = {[G] = {"g", "a step is one part in g times the imbalance in points", 10, 1,
                              1e6}},
	.create = adaptive_create,
	.step = adaptive_step,
	.destroy = free,
};

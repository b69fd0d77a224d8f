/*
 * `ldm` (Song, Kim, Lee, Lee and Suda): each new flow draws a path at random, with better odds for
 * short and idle ones. The formulas are our stand-in for the original's.
 */
#include <math.h>
#include <stdlib.h>

#include "lb/split/pairs.h"

#define LEAST_SPARE 0.001

enum parameter {
	BUSY,
	EXTRA_HOPS,
	TURNOVER
};

static uint32_t hops_of(const struct lb_split_problem *problem, uint32_t path)
{
	return problem->hops ? problem->hops[path] : problem->paths[path].n_links;
}

/* The shortest path that is not a candidate yet; or LB_NONE. */
static uint32_t next_shortest(const struct lb_split_problem *problem, uint32_t pair,
                              const double *spare)
{
	uint32_t next = LB_NONE;

	for (uint32_t p = problem->first_path[pair]; p < problem->first_path[pair + 1]; p++)
		if (spare[p] == 0 &&
		    (next == LB_NONE || hops_of(problem, p) < hops_of(problem, next)))
			next = p;
	return next;
}

/* Sets each candidate's spare capacity, as a fraction, and that of the other paths to 0. */
static void find_candidates(const struct lb_split_problem *problem,
                            const struct lb_split_sample *sample, uint32_t pair, double *spare)
{
	double busy = lb_split_parameter(&lb_splitter_ldm, problem, BUSY);
	double extra_hops = lb_split_parameter(&lb_splitter_ldm, problem, EXTRA_HOPS);
	double lowest = INFINITY;
	uint32_t least_hops, next;

	for (uint32_t p = problem->first_path[pair]; p < problem->first_path[pair + 1]; p++)
		spare[p] = 0;
	next = next_shortest(problem, pair, spare);
	least_hops = hops_of(problem, next);
	while (next != LB_NONE &&
	       hops_of(problem, next) <= least_hops + (lowest > busy ? extra_hops : 0)) {
		double cost = lb_pair_path_cost(problem, sample, next);

		spare[next] = fmax(1 - cost, LEAST_SPARE);
		lowest = fmin(lowest, cost);
		next = next_shortest(problem, pair, spare);
	}
}

static void ldm_odds(void *state, const struct lb_split_sample *sample, double *odds)
{
	const struct lb_split_problem *problem = ((struct lb_memoryless *)state)->problem;

	for (uint32_t pair = 0; pair < problem->n_pairs; pair++) {
		uint32_t first = problem->first_path[pair], end = problem->first_path[pair + 1];
		double *spare = odds, all_spare = 0, all_shortness = 0;

		find_candidates(problem, sample, pair, spare);
		for (uint32_t p = first; p < end; p++) {
			all_spare += spare[p];
			all_shortness += spare[p] > 0 ? 1.0 / hops_of(problem, p) : 0;
		}
		for (uint32_t p = first; p < end; p++)
			if (spare[p] > 0)
				odds[p] = 0.5 / hops_of(problem, p) / all_shortness +
				          0.5 * spare[p] / all_spare;
	}
}

static bool ldm_step(void *state, const struct lb_split_sample *sample, double *splits)
{
	struct lb_memoryless *ldm = state;
	double turnover = lb_split_parameter(&lb_splitter_ldm, ldm->problem, TURNOVER);
	bool changed = false;

	ldm_odds(ldm, sample, ldm->scratch);
	for (uint32_t p = 0; p < ldm->problem->first_path[ldm->problem->n_pairs]; p++) {
		double split = splits[p] + turnover * (ldm->scratch[p] - splits[p]);

		changed |= split != splits[p];
		splits[p] = split;
	}
	return changed;
}

const struct lb_splitter lb_splitter_ldm = {
	.name = "ldm",
	.summary = "new flows favor short and idle paths, and running ones stay put",
	.parameters =
		{
			[BUSY] = {"busy", "the utilization above which longer paths are tried", 0.5,
                                  0, 1},
			[EXTRA_HOPS] = {"extra-hops", "how much longer they may be", 2, 0, 255},
			[TURNOVER] = {"turnover", "the share of flows that are new in a period",
                                      0.1, 0, 1},
		},
	.n_model_parameters = 1,
	.create = lb_memoryless_create,
	.step = ldm_step,
	.destroy = free,
	.odds = ldm_odds,
};

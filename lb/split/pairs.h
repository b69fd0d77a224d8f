/*
 * What several splitters need to know about a pair and its paths.
 *
 * Private to lb/. Nothing here keeps state.
 */
#ifndef SHUNT_LB_SPLIT_PAIRS_H
#define SHUNT_LB_SPLIT_PAIRS_H

#include "lb/split.h"

#define LB_SPLITTER(name) extern const struct lb_splitter lb_splitter_##name;
#include "lb/split/splitters.h"
#undef LB_SPLITTER

/* A pair can steer a link that is on some of its paths, but not on all. */
bool lb_pair_can_steer(const struct lb_split_problem *problem, uint32_t pair, uint32_t link);

/* A path's cost is its largest measured utilization. */
double lb_pair_path_cost(const struct lb_split_problem *problem,
                         const struct lb_split_sample *sample, uint32_t path);

/* The two paths between which `fixed`, `adaptive` and `evsr` move traffic. */
struct lb_extremes {
	uint32_t costliest; /* of those that carry traffic */
	uint32_t cheapest;
	double highest, lowest, mean; /* their costs, and the mean of all the paths' */
};

struct lb_extremes lb_pair_extremes(const struct lb_split_problem *problem,
                                    const struct lb_split_sample *sample, const double *splits,
                                    uint32_t pair);

/* Moves one part in `divisor` of the costliest path's traffic, if that is any gain. */
bool lb_pair_move(const struct lb_extremes *extremes, double divisor, double *splits);

static inline double lb_split_parameter(const struct lb_splitter *splitter,
                                        const struct lb_split_problem *problem, size_t index)
{
	return problem->parameters ? problem->parameters[index]
	                           : splitter->parameters[index].preset;
}

/* The state of a splitter that remembers nothing from period to period. */
struct lb_memoryless {
	const struct lb_split_problem *problem;
	double scratch[]; /* one for each path */
};

/* Serves as its `create`, and free() as its `destroy`. */
void *lb_memoryless_create(const struct lb_split_problem *problem);

#endif

/*
 * `optimal`: the paths and splits that carry a traffic matrix at the least maximum utilization.
 *
 * Nothing here keeps state, so any thread may call it. The caller owns the result.
 */
#ifndef SHUNT_LB_OPTIMAL_H
#define SHUNT_LB_OPTIMAL_H

#include "lb/routing.h"

#define LB_OPTIMAL_GAP 0.01
#define LB_OPTIMAL_LEAST_GAP 1e-5

struct lb_optimal_progress {
	uint32_t iterations;
	double max_utilization, lower_bound; /* the best so far; the bound starts at 0 */
};

/* All zero gives the defaults. */
struct lb_optimal_options {
	/* Stop this close to the lower bound: LB_OPTIMAL_LEAST_GAP to 1. 0 is LB_OPTIMAL_GAP. */
	double gap;
	uint32_t max_paths; /* for each demand; 0 is no limit. A limit may leave a wider gap. */
	/* Called before each iteration, unless NULL. False settles for the best routing so far. */
	bool (*progress)(void *context, const struct lb_optimal_progress *progress);
	void *context;
};

struct lb_optimal {
	struct lb_routing routing;
	/* No routing of the reachable demands, on any paths, has a lower maximum utilization. */
	double lower_bound;
	/*
	 * The proof: a price for each link, none negative. The bound is the sum over demands of
	 * rate times the price of the cheapest path, divided by the sum over links of capacity
	 * times price. A failed link is on no path, and its price is 0. With no traffic, all are 0.
	 */
	double *prices;
	double gap; /* max_utilization / lower_bound - 1; above the one asked for if it gave up */
	uint32_t iterations;
};

/* `options` may be NULL. Returns -EINVAL or -ENOMEM, and then there is nothing to release. */
int lb_optimal_solve(const struct lb_routing_problem *problem,
                     const struct lb_optimal_options *options, struct lb_optimal *result);
/*
 * The same, where each link also carries `fixed_bps` that can't be moved, unless that is NULL. The
 * maximum utilization and the bound count it, and the links' loads don't. In the proof, it adds its
 * rate times the link's price to the first sum.
 */
int lb_optimal_solve_beside(const struct lb_routing_problem *problem, const double *fixed_bps,
                            const struct lb_optimal_options *options, struct lb_optimal *result);
void lb_optimal_release(struct lb_optimal *result);

#endif

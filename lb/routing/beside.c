/*
 * The optimum beside traffic that can't move. A utilization U can be reached if the demands fit in
 * what is left of U times each capacity. The prices of that problem bound the whole from below, and
 * the next try is just above that bound, which is Newton's method.
 */
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "lb/optimal.h"

enum {
	MAX_TRIES = 30
};

struct attempt {
	const struct lb_routing_problem *problem;
	const double *fixed_bps;
	struct lb_graph left; /* the problem's, but for its capacities */
	double lower_bound, *prices;
};

/* The link that the fixed traffic loads most is a bound by itself. */
static void bound_by_fixed(struct attempt *attempt)
{
	const struct lb_graph *graph = attempt->problem->graph;
	uint32_t fullest = LB_NONE;

	for (uint32_t l = 0; l < graph->n_links; l++) {
		double utilization = attempt->fixed_bps[l] / graph->links[l].capacity_bps;

		if (lb_link_works(attempt->problem, l) && utilization > attempt->lower_bound) {
			attempt->lower_bound = utilization;
			fullest = l;
		}
	}
	if (fullest != LB_NONE)
		attempt->prices[fullest] = 1;
}

/* Restates, for the whole, a result for what was left. */
static void restate(struct attempt *attempt, struct lb_optimal *result)
{
	const struct lb_graph *graph = attempt->problem->graph;
	double cost = 0, worth = 0;

	result->routing.max_utilization = 0;
	for (uint32_t l = 0; l < graph->n_links; l++) {
		if (!lb_link_works(attempt->problem, l))
			continue;
		cost += result->prices[l] *
		        (attempt->fixed_bps[l] +
		         result->lower_bound * attempt->left.links[l].capacity_bps);
		worth += result->prices[l] * graph->links[l].capacity_bps;
		result->routing.max_utilization =
			fmax(result->routing.max_utilization,
		             (result->routing.load_bps[l] + attempt->fixed_bps[l]) /
		                     graph->links[l].capacity_bps);
	}
	if (cost > attempt->lower_bound * worth) {
		attempt->lower_bound = cost / worth;
		memcpy(attempt->prices, result->prices, graph->n_links * sizeof(double));
	}
	memcpy(result->prices, attempt->prices, graph->n_links * sizeof(double));
	result->lower_bound = attempt->lower_bound;
	result->gap = result->routing.max_utilization / result->lower_bound - 1;
}

static int close_in(struct attempt *attempt, struct lb_optimal_options options,
                    struct lb_optimal *result)
{
	const struct lb_graph *graph = attempt->problem->graph;
	struct lb_routing_problem problem = *attempt->problem;
	double gap = options.gap ?: LB_OPTIMAL_GAP;

	problem.graph = &attempt->left;
	options.gap = fmax(gap / 4, LB_OPTIMAL_LEAST_GAP);
	for (int n_tries = 1;; n_tries++) {
		double before = attempt->lower_bound;
		int err;

		for (uint32_t l = 0; l < graph->n_links; l++)
			attempt->left.links[l].capacity_bps =
				before * (1 + gap / 2) * graph->links[l].capacity_bps -
				attempt->fixed_bps[l];
		err = lb_optimal_solve(&problem, &options, result);
		if (err)
			return err;
		restate(attempt, result);
		if (result->gap <= gap || attempt->lower_bound == before || n_tries == MAX_TRIES)
			return 0;
		lb_optimal_release(result);
	}
}

int lb_optimal_solve_beside(const struct lb_routing_problem *problem, const double *fixed_bps,
                            const struct lb_optimal_options *options, struct lb_optimal *result)
{
	const struct lb_graph *graph = problem->graph;
	struct attempt attempt = {.problem = problem,
	                          .fixed_bps = fixed_bps,
	                          .prices = calloc((size_t)graph->n_links + 1, sizeof(double))};
	int err = attempt.prices ? 0 : -ENOMEM;

	if (!err)
		err = lb_graph_init(&attempt.left, graph->n_nodes, graph->links, graph->n_links);
	if (!err && fixed_bps)
		bound_by_fixed(&attempt);
	if (!err && attempt.lower_bound > 0)
		err = close_in(&attempt, options ? *options : (struct lb_optimal_options){0},
		               result);
	else if (!err)
		err = lb_optimal_solve(problem, options, result);
	lb_graph_release(&attempt.left);
	free(attempt.prices);
	return err;
}

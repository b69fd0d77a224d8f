/*
 * Descent on a smooth stand-in for the maximum utilization, whose prices prove a lower bound.
 *
 * The gap has two parts. The links' mean utilization, weighted by their prices, lies below the
 * maximum because the stand-in is smooth, and above the bound because some traffic is not yet on
 * its cheapest path. More descent closes the second part. A sharper stand-in closes the first, but
 * makes descent slow, so the links are reweighed instead: the exponential method of multipliers.
 */
#include "lb/optimal.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "lb/routing/limit.h"

#define SHARPNESS 32    /* beta times the maximum utilization */
#define SHARPENING 1.03 /* with each reweighing, as weights have a floor and can't do it all */
#define MOST_SHARPNESS 4096
#define SETTLED 3          /* reweigh once the gap's second part is under this times its first */
#define HASTY_ITERATIONS 6 /* reweigh in these anyway: they are all that most networks need */
#define MOST_ITERATIONS 2000
#define MARGIN 0.2        /* of the gap */
#define TOLL 0.1          /* of the gap, for all hops together; it keeps paths short and few */
#define NO_TRAFFIC 1e-200 /* a utilization too small to divide by */

/* Under a limit on paths. */
#define NUDGE 0.2   /* a small reweighing, to drive the search out of local minimums */
#define PATIENCE 30 /* iterations without a gain of the margin */

struct solver {
	struct lb_descent descent;
	struct lb_optimal_options options;
	struct lb_optimal *result;
	bool canceled;
};

/* Sums over the links. */
struct totals {
	double worth; /* price times capacity */
	double paid;  /* price times load */
	double load_bps;
};

static struct totals add_up(const struct lb_descent *descent)
{
	const struct lb_link *links = descent->work.problem->graph->links;
	struct totals totals = {0};

	for (uint32_t l = 0; l < descent->n_links; l++) {
		double load_bps = descent->prices.links[l].utilization * links[l].capacity_bps;

		if (!lb_link_works(descent->work.problem, l))
			continue;
		totals.worth += descent->prices.price[l] * links[l].capacity_bps;
		totals.paid += descent->prices.price[l] * load_bps;
		totals.load_bps += load_bps;
	}
	return totals;
}

/* Returns the bound that the present prices prove, and keeps them if it is the best yet. */
static double prove(struct solver *solver)
{
	struct lb_work *work = &solver->descent.work;
	const double *prices = solver->descent.prices.price;
	double least_paid = 0, bound;

	for (uint32_t d = 0; d < work->problem->n_demands; d++) {
		const struct lb_demand *demand = &work->demands[d];

		if (d == work->first_demand[demand->from])
			lb_tree_search(&work->tree, prices, 0, demand->from, LB_NONE);
		if (isfinite(work->tree.distance[demand->to]))
			least_paid += demand->rate_bps * work->tree.distance[demand->to];
	}
	bound = least_paid / add_up(&solver->descent).worth;
	if (bound > solver->result->lower_bound) {
		solver->result->lower_bound = bound;
		memcpy(solver->result->prices, prices, solver->descent.n_links * sizeof(*prices));
	}
	return bound;
}

static bool is_within_gap(const struct solver *solver, double bound)
{
	return solver->descent.least_maximum <= (1 + solver->options.gap) * bound;
}

/* Whether to start another iteration. */
static bool goes_on(struct solver *solver)
{
	struct lb_optimal *result = solver->result;
	const struct lb_optimal_progress progress = {
		result->iterations, solver->descent.least_maximum, result->lower_bound};

	if (solver->canceled || is_within_gap(solver, result->lower_bound))
		return false;
	solver->canceled = solver->options.progress &&
	                   !solver->options.progress(solver->options.context, &progress);
	return !solver->canceled;
}

static int iterate(struct solver *solver)
{
	struct lb_descent *descent = &solver->descent;
	struct totals totals = add_up(descent);
	int err;

	descent->prices.toll = TOLL * solver->options.gap * totals.paid / totals.load_bps;
	err = lb_descent_explore(descent);
	if (err)
		return err;
	lb_descent_sweep(descent);
	lb_descent_note_best(descent);
	solver->result->iterations++;
	return 0;
}

/* Looks for a better bound, and says whether it is time to reweigh the links. */
static bool review(struct solver *solver)
{
	struct totals totals = add_up(&solver->descent);
	double mean = totals.paid / totals.worth;

	/* A proof costs half an iteration, and its bound can't exceed the mean. */
	if (solver->result->iterations <= HASTY_ITERATIONS && !is_within_gap(solver, mean))
		return true;
	return mean - prove(solver) <= SETTLED * (solver->descent.prices.top - mean);
}

static int descend(struct solver *solver)
{
	struct lb_descent *descent = &solver->descent;
	double sharpness = SHARPNESS;

	lb_descent_reprice(descent, sharpness);
	while (solver->result->iterations < MOST_ITERATIONS && goes_on(solver)) {
		int err = iterate(solver);

		if (err)
			return err;
		lb_descent_reprice(descent, sharpness);
		if (review(solver)) {
			lb_prices_reweigh(&descent->prices, descent->n_links, 1);
			sharpness = fmin(sharpness * SHARPENING, MOST_SHARPNESS);
			lb_descent_reprice(descent, sharpness);
		}
	}
	if (!is_within_gap(solver, solver->result->lower_bound))
		prove(solver);
	lb_descent_return_to_best(descent);
	return 0;
}

static bool exceeds_limit(const struct solver *solver)
{
	const struct lb_store *store = &solver->descent.work.store;

	for (uint32_t d = 0; solver->options.max_paths && d < store->n_demands; d++)
		if (lb_store_count(store, d) > solver->options.max_paths)
			return true;
	return false;
}

/* The bound stays that of the routing without a limit. */
static int descend_within_limit(struct solver *solver)
{
	struct lb_descent *descent = &solver->descent;
	struct lb_random random = {0};
	double to_beat = INFINITY;
	int err;

	lb_descent_recount(descent);
	for (uint32_t l = 0; l < descent->n_links; l++)
		descent->prices.links[l].scale = descent->prices.links[l].slope;
	lb_descent_reprice(descent, SHARPNESS);
	descent->max_paths = solver->options.max_paths;
	descent->least_maximum = INFINITY;
	err = lb_limit_trim(descent);
	if (err)
		return err;
	lb_descent_note_best(descent);

	for (uint32_t n_idle = 0; n_idle < PATIENCE && goes_on(solver); n_idle++) {
		lb_descent_reprice(descent, SHARPNESS);
		lb_prices_reweigh(&descent->prices, descent->n_links, NUDGE);
		err = lb_limit_reroute(descent, &random) ?: iterate(solver);
		if (err)
			return err;
		if (descent->least_maximum < to_beat) {
			to_beat = descent->least_maximum * (1 - descent->margin);
			n_idle = 0;
		}
	}
	lb_descent_return_to_best(descent);
	return 0;
}

static int solve(struct solver *solver)
{
	struct lb_descent *descent = &solver->descent;
	struct lb_optimal *result = solver->result;
	int err = 0;

	descent->margin = MARGIN * solver->options.gap;
	lb_descent_note_best(descent);
	if (descent->least_maximum > NO_TRAFFIC)
		err = descend(solver);
	if (!err && exceeds_limit(solver))
		err = descend_within_limit(solver);
	if (!err)
		err = lb_work_finish(&descent->work, &result->routing);
	if (!err && result->lower_bound > 0)
		result->gap = fmax(result->routing.max_utilization / result->lower_bound - 1, 0);
	return err;
}

int lb_optimal_solve(const struct lb_routing_problem *problem,
                     const struct lb_optimal_options *options, struct lb_optimal *result)
{
	struct solver solver = {.result = result};
	int err;

	*result = (struct lb_optimal){0};
	if (options)
		solver.options = *options;
	if (solver.options.gap == 0)
		solver.options.gap = LB_OPTIMAL_GAP;
	if (!(solver.options.gap >= LB_OPTIMAL_LEAST_GAP && solver.options.gap <= 1))
		return -EINVAL;

	result->prices = calloc((size_t)problem->graph->n_links + 1, sizeof(*result->prices));
	err = result->prices ? lb_descent_init(&solver.descent, problem) : -ENOMEM;
	if (!err)
		err = solve(&solver);
	lb_descent_release(&solver.descent);
	if (err)
		lb_optimal_release(result);
	return err;
}

void lb_optimal_release(struct lb_optimal *result)
{
	lb_routing_release(&result->routing);
	free(result->prices);
	*result = (struct lb_optimal){0};
}

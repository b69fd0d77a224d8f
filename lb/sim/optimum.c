/*
 * The yardstick for balancers: the best splits over given paths. It is the method of `optimal`
 * without the search for new paths, and the link prices prove its lower bound in the same way.
 */
#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "lb/sim.h"
#include "lb/split/prices.h"

#define GAP 0.0005
#define FIRST_SHARPNESS 8
#define SHARPENING 1.5
#define SWEEPS 3
#define MOST_ITERATIONS 2000

struct search {
	const struct lb_sim_pairs *pairs;
	const double *demand_bps;
	double *rate_bps; /* of each path */
	struct lb_prices model;
};

struct estimate {
	double lower_bound;
	double smoothed; /* the links' mean utilization, weighted by price and capacity */
};

static void load_model(struct search *search, double *utilization)
{
	const struct lb_sim_pairs *pairs = search->pairs;
	const struct lb_split_problem *problem = &pairs->problem;

	lb_sim_utilization(pairs, search->demand_bps, pairs->first_splits, utilization);
	for (uint32_t link = 0; link < problem->n_links; link++)
		search->model.links[link] = (struct lb_priced_link){
			.utilization = utilization[link],
			.slope = 1 / problem->capacity_bps[link],
			.scale = 1 / problem->capacity_bps[link],
		};
	for (uint32_t pair = 0; pair < problem->n_pairs; pair++)
		for (uint32_t p = problem->first_path[pair]; p < problem->first_path[pair + 1]; p++)
			search->rate_bps[p] = search->demand_bps[pair] * pairs->first_splits[p];
}

static void set_prices(struct search *search, double sharpness)
{
	struct lb_prices *model = &search->model;
	uint32_t n_links = search->pairs->problem.n_links;

	model->top = 0;
	for (uint32_t link = 0; link < n_links; link++)
		model->top = fmax(model->top, model->links[link].utilization);
	model->beta = model->top > 0 ? sharpness / model->top : 0;
	for (uint32_t link = 0; link < n_links; link++)
		lb_prices_update(model, link);
}

/* Whatever the splits, traffic pays at least its cheapest paths, and at most U times all links. */
static struct estimate estimate(const struct search *search)
{
	const struct lb_split_problem *problem = &search->pairs->problem;
	const struct lb_prices *model = &search->model;
	double least_paid = 0, paid = 0, worth = 0;

	for (uint32_t link = 0; link < problem->n_links; link++) {
		double link_worth = model->price[link] * problem->capacity_bps[link];

		worth += link_worth;
		paid += link_worth * model->links[link].utilization;
	}
	for (uint32_t pair = 0; pair < problem->n_pairs; pair++) {
		double cheapest = INFINITY;

		for (uint32_t p = problem->first_path[pair]; p < problem->first_path[pair + 1]; p++)
			cheapest = fmin(cheapest, lb_prices_of_path(model, &problem->paths[p]));
		least_paid += search->demand_bps[pair] * cheapest;
	}
	return (struct estimate){least_paid / worth, paid / worth};
}

static struct lb_sim_optimum descend(struct search *search)
{
	const struct lb_split_problem *problem = &search->pairs->problem;
	struct lb_sim_optimum best = {.max_utilization = INFINITY};
	double sharpness = FIRST_SHARPNESS;

	for (int iteration = 0; iteration < MOST_ITERATIONS; iteration++) {
		set_prices(search, sharpness);

		struct estimate now = estimate(search);

		best.max_utilization = fmin(best.max_utilization, search->model.top);
		best.lower_bound = fmax(best.lower_bound, now.lower_bound);
		if (best.max_utilization <= (1 + GAP) * best.lower_bound)
			break;
		if (now.smoothed - now.lower_bound < search->model.top - now.smoothed) {
			sharpness *= SHARPENING;
			set_prices(search, sharpness);
		}
		for (int sweep = 0; sweep < SWEEPS; sweep++)
			for (uint32_t pair = 0; pair < problem->n_pairs; pair++)
				lb_prices_balance(&search->model, problem, pair, search->rate_bps);
	}
	return best;
}

int lb_sim_find_optimum(const struct lb_sim_pairs *pairs, const double *demand_bps,
                        struct lb_sim_optimum *optimum)
{
	const struct lb_split_problem *problem = &pairs->problem;
	size_t n_paths = problem->first_path[problem->n_pairs];
	struct search search = {
		.pairs = pairs,
		.demand_bps = demand_bps,
		.rate_bps = calloc(n_paths + problem->n_links + 1, sizeof(double)),
	};
	int error = search.rate_bps ? lb_prices_init(&search.model, problem->n_links) : -ENOMEM;

	if (error == 0) {
		load_model(&search, search.rate_bps + n_paths);
		*optimum = descend(&search);
	}
	lb_prices_release(&search.model);
	free(search.rate_bps);
	return error;
}

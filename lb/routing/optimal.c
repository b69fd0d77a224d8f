#include "lb/optimal.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "lb/routing/descent.h"

struct solver {
	struct lb_descent descent;
	struct lb_optimal *result;
	double gap, sharpness;
};

struct totals {
	double capacity, load, plain_load;
};

static struct totals add_up(const struct lb_descent *descent)
{
	struct totals totals = {0};

	for (uint32_t l = 0; l < descent->n_links; l++) {
		const struct lb_priced_link *link = &descent->prices.links[l];

		if (link->slope == 0)
			continue;
		totals.capacity += descent->prices.price[l] / link->slope;
		totals.load += descent->prices.price[l] * link->utilization / link->slope;
		totals.plain_load += link->utilization / link->slope;
	}
	return totals;
}

static double prove(struct solver *solver, const double *prices)
{
	struct lb_work *work = &solver->descent.work;
	const struct lb_graph *graph = work->problem->graph;
	double cost = 0, worth = 0;

	for (uint32_t d = 0; d < work->problem->n_demands; d++) {
		const struct lb_demand *demand = &work->demands[d];

		if (d == work->first_demand[demand->from])
			lb_tree_search(&work->tree, prices, 0, demand->from, LB_NONE);
		if (isfinite(work->tree.distance[demand->to]))
			cost += demand->rate_bps * work->tree.distance[demand->to];
	}
	for (uint32_t l = 0; l < graph->n_links; l++)
		if (prices[l] > 0)
			worth += prices[l] * graph->links[l].capacity_bps;
	if (cost / worth > solver->result->lower_bound) {
		solver->result->lower_bound = cost / worth;
		memcpy(solver->result->prices, prices, graph->n_links * sizeof(*prices));
	}
	return cost / worth;
}

static int solve(struct solver *solver)
{
	struct lb_descent *descent = &solver->descent;
	struct lb_prices *prices = &descent->prices;
	struct lb_optimal *result = solver->result;

	descent->margin = 0.1 * solver->gap;
	for (;; result->iterations++) {
		double U = lb_descent_maximum(descent);
		if (U <= (1 + solver->gap) * result->lower_bound || result->iterations >= 1000)
			return 0;
		lb_descent_reprice(descent, solver->sharpness);
		double lb = result->iterations ? prove(solver, prices->price) : 0;
		struct totals t = add_up(descent);
		double mean = t.load / t.capacity;
		if (U <= (1 + solver->gap) * result->lower_bound)
			return 0;
		if (mean - lb < U - mean) {
			solver->sharpness *= 1.5;
			lb_descent_reprice(descent, solver->sharpness);
			t = add_up(descent);
		}
		prices->toll = 0.1 * solver->gap * t.load / t.plain_load;
		int err = lb_descent_explore(descent);
		if (err)
			return err;
		for (int i = 0; i < 2; i++)
			lb_descent_sweep(descent);
	}
}

int lb_optimal_solve(const struct lb_routing_problem *problem,
                     const struct lb_optimal_options *options, struct lb_optimal *result)
{
	struct solver solver = {.result = result,
	                        .gap = options && options->gap ? options->gap : 0.01,
	                        .sharpness = 8};
	int err = lb_descent_init(&solver.descent, problem);

	*result =
		(struct lb_optimal){.prices = calloc(problem->graph->n_links + 1, sizeof(double))};
	if (!err)
		err = solve(&solver);
	lb_store_release(&solver.descent.next);
	struct lb_store *s = &solver.descent.work.store;
	if (!err) {
		lb_store_init(&solver.descent.next, problem->n_demands);
		for (uint32_t d = 0; d < problem->n_demands; d++) {
			lb_store_carry_over(&solver.descent.next, s, d);
			lb_store_close(&solver.descent.next);
		}
		struct lb_store o = *s;
		*s = solver.descent.next;
		solver.descent.next = o;
	}
	if (!err)
		err = lb_work_finish(&solver.descent.work, &result->routing);
	result->gap = result->lower_bound > 0
	                      ? result->routing.max_utilization / result->lower_bound - 1
	                      : 0;
	lb_descent_release(&solver.descent);
	return err;
}

void lb_optimal_release(struct lb_optimal *result)
{
	lb_routing_release(&result->routing);
	free(result->prices);
	*result = (struct lb_optimal){0};
}

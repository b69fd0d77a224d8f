#include "lb/routing/descent.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

#define LEAST_SWEEPS 2
#define MOST_SWEEPS 30
#define SWEEP_SHARE 2 /* paths to level, for each link or demand that a pass visits */

static int start(struct lb_descent *descent)
{
	struct lb_work *work = &descent->work;
	int err = 0;

	for (uint32_t l = 0; l < descent->n_links; l++) {
		if (lb_link_works(work->problem, l))
			work->weights[l] = 1 / work->problem->graph->links[l].capacity_bps;
		descent->prices.links[l].slope = descent->prices.links[l].scale = work->weights[l];
	}
	for (uint32_t d = 0; !err && d < work->problem->n_demands; d++) {
		const struct lb_demand *demand = &work->demands[d];

		if (d == work->first_demand[demand->from])
			lb_tree_search(&work->tree, work->weights, 0, demand->from, LB_NONE);
		if (isfinite(work->tree.distance[demand->to]))
			err = lb_store_add(&work->store,
			                   lb_tree_path(&work->tree, demand->to, work->buffer), 1);
		lb_store_close(&work->store);
	}
	if (!err)
		lb_descent_recount(descent);
	return err;
}

int lb_descent_init(struct lb_descent *descent, const struct lb_routing_problem *problem)
{
	int err;

	*descent = (struct lb_descent){.n_links = problem->graph->n_links,
	                               .max_paths = UINT32_MAX,
	                               .least_maximum = INFINITY};
	err = lb_work_init(&descent->work, problem, LB_FROM_ROOT);
	if (err)
		return err;
	descent->split = calloc((size_t)problem->n_demands + 1, sizeof(*descent->split));
	if (!descent->split || lb_store_init(&descent->next, problem->n_demands) < 0 ||
	    lb_store_init(&descent->best, problem->n_demands) < 0 ||
	    lb_prices_init(&descent->prices, descent->n_links) < 0)
		return -ENOMEM;
	return start(descent);
}

void lb_descent_release(struct lb_descent *descent)
{
	lb_work_release(&descent->work);
	lb_store_release(&descent->next);
	lb_store_release(&descent->best);
	lb_prices_release(&descent->prices);
	free(descent->split);
}

void lb_descent_recount(struct lb_descent *descent)
{
	const struct lb_store *store = &descent->work.store;
	struct lb_priced_link *links = descent->prices.links;

	for (uint32_t l = 0; l < descent->n_links; l++)
		links[l].utilization = 0;
	for (uint32_t d = 0; d < store->n_demands; d++) {
		for (uint32_t p = store->first_path[d]; p < store->first_path[d + 1]; p++) {
			struct lb_path path = lb_store_path(store, p);
			double rate_bps = store->paths[p].split * descent->work.demands[d].rate_bps;

			for (uint32_t i = 0; i < path.n_links; i++)
				links[path.links[i]].utilization +=
					rate_bps * links[path.links[i]].slope;
		}
	}
}

static double find_maximum(const struct lb_descent *descent)
{
	double maximum = 0;

	for (uint32_t l = 0; l < descent->n_links; l++)
		if (descent->prices.links[l].utilization > maximum)
			maximum = descent->prices.links[l].utilization;
	return maximum;
}

void lb_descent_note_best(struct lb_descent *descent)
{
	double maximum = find_maximum(descent);

	if (maximum < descent->least_maximum) {
		descent->least_maximum = maximum;
		descent->at_best = true;
	}
}

static void swap(struct lb_store *a, struct lb_store *b)
{
	struct lb_store old_a = *a;

	*a = *b;
	*b = old_a;
}

void lb_descent_return_to_best(struct lb_descent *descent)
{
	if (!descent->at_best)
		swap(&descent->work.store, &descent->best);
	descent->at_best = true;
	descent->n_split = 0;
	lb_store_drop_empty(&descent->work.store);
}

void lb_descent_reprice(struct lb_descent *descent, double sharpness)
{
	descent->prices.top = find_maximum(descent);
	descent->prices.beta = sharpness / descent->prices.top;
	for (uint32_t l = 0; l < descent->n_links; l++)
		lb_prices_update(&descent->prices, l);
}

/* The cheapest of some paths, and its price. */
static uint32_t find_cheapest(const struct lb_prices *prices, const struct lb_store *store,
                              uint32_t first, uint32_t end, double *lowest)
{
	uint32_t cheapest = first;

	*lowest = INFINITY;
	for (uint32_t p = first; p < end; p++) {
		struct lb_path path = lb_store_path(store, p);
		double price = lb_prices_of_path(prices, &path);

		if (price < *lowest) {
			*lowest = price;
			cheapest = p;
		}
	}
	return cheapest;
}

static void level(struct lb_descent *descent, struct lb_store *store, uint32_t demand)
{
	uint32_t first = store->first_path[demand], end = store->first_path[demand + 1];
	double demand_bps = descent->work.demands[demand].rate_bps, lowest;
	uint32_t cheapest = find_cheapest(&descent->prices, store, first, end, &lowest);
	struct lb_path to = lb_store_path(store, cheapest);

	for (uint32_t p = first; p < end; p++) {
		struct lb_path from = lb_store_path(store, p);
		double rate_bps = store->paths[p].split * demand_bps, moved;

		if (p == cheapest || rate_bps <= 0 ||
		    lb_prices_of_path(&descent->prices, &from) <= lowest * (1 + descent->margin))
			continue;
		moved = store->paths[p].split *
		        (lb_prices_shift(&descent->prices, &from, &to, rate_bps, 0) / rate_bps);
		store->paths[p].split -= moved;
		store->paths[cheapest].split += moved;
	}
}

void lb_descent_close(struct lb_descent *descent)
{
	struct lb_store *next = &descent->next;
	uint32_t demand = next->n_demands, n_used = 0;

	lb_store_close(next);
	if (demand == 0)
		descent->n_split = descent->n_split_paths = 0;
	if (lb_store_count(next, demand) > 1) {
		level(descent, next, demand);
		for (uint32_t p = next->first_path[demand]; p < next->n_paths; p++)
			n_used += next->paths[p].split > 0;
		if (n_used > 1) {
			descent->split[descent->n_split++] = demand;
			descent->n_split_paths += n_used;
		}
	}
	if (next->n_demands == descent->work.store.n_demands) {
		swap(&descent->work.store, next);
		if (descent->at_best)
			swap(&descent->best, next);
		descent->at_best = false;
		lb_store_clear(next);
	}
}

/* The tree's prices are out of date by the moves of its root's other demands. */
static int offer_path(struct lb_descent *descent, uint32_t d)
{
	struct lb_work *work = &descent->work;
	struct lb_store *next = &descent->next;
	uint32_t to = work->demands[d].to;
	struct lb_path path;
	double to_beat;

	if (lb_store_count(next, d) >= descent->max_paths)
		return 0;
	find_cheapest(&descent->prices, next, next->first_path[d], next->n_paths, &to_beat);
	to_beat *= 1 - descent->margin;
	if (work->demands[d].rate_bps == 0 || !(work->tree.distance[to] < to_beat))
		return 0;
	path = lb_tree_path(&work->tree, to, work->buffer);
	return lb_prices_of_path(&descent->prices, &path) < to_beat ? lb_store_add(next, path, 0)
	                                                            : 0;
}

int lb_descent_explore(struct lb_descent *descent)
{
	struct lb_work *work = &descent->work;

	for (uint32_t d = 0; d < work->problem->n_demands; d++) {
		uint32_t from = work->demands[d].from;
		int err = lb_store_carry_over(&descent->next, &work->store, d);

		if (d == work->first_demand[from])
			lb_tree_search(&work->tree, descent->prices.price, descent->prices.toll,
			               from, LB_NONE);
		if (!err)
			err = offer_path(descent, d);
		if (err)
			return err;
		lb_descent_close(descent);
	}
	return 0;
}

void lb_descent_sweep(struct lb_descent *descent)
{
	const struct lb_work *work = &descent->work;
	double pass_cost = work->problem->n_demands, n_sweeps;

	for (uint32_t n = 0; n < work->tree.n_nodes; n++)
		if (lb_work_is_root(work, n))
			pass_cost += descent->n_links;
	n_sweeps = fmin(LEAST_SWEEPS + SWEEP_SHARE * pass_cost / (descent->n_split_paths + 1),
	                MOST_SWEEPS);
	for (uint32_t sweep = 0; sweep < (uint32_t)n_sweeps; sweep++)
		for (uint32_t i = 0; i < descent->n_split; i++)
			level(descent, &descent->work.store, descent->split[i]);
}

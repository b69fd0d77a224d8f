#include "lb/routing/limit.h"

#include <math.h>
#include <stdlib.h>

#define BUSY 2 /* how far below the top a busy link may lie, times beta */
/* Each path takes a search of its own, so a pass samples them if there are more than this. */
#define LEAST_SEARCHES 200
#define SEARCHES_PER_NODE 2
#define MOST_EXPONENT 100

static int largest_first(const void *left, const void *right)
{
	const struct lb_stored_path *a = left, *b = right;

	if (a->split != b->split)
		return a->split < b->split ? 1 : -1;
	return a->first_link < b->first_link ? -1 : 1;
}

static void trim_open_demand(struct lb_store *store, uint32_t max_paths)
{
	uint32_t first = store->first_path[store->n_demands];
	struct lb_stored_path *paths = &store->paths[first];
	double kept = 0;

	qsort(paths, store->n_paths - first, sizeof(*paths), largest_first);
	store->n_paths = first + max_paths;
	for (uint32_t p = 0; p < max_paths; p++)
		kept += paths[p].split;
	for (uint32_t p = 0; p < max_paths; p++)
		paths[p].split /= kept;
}

static void load_open_demand(struct lb_descent *descent, double sign)
{
	const struct lb_store *next = &descent->next;
	double rate_bps = sign * descent->work.demands[next->n_demands].rate_bps;

	for (uint32_t p = next->first_path[next->n_demands]; p < next->n_paths; p++) {
		struct lb_path path = lb_store_path(next, p);

		lb_prices_add(&descent->prices, &path, next->paths[p].split * rate_bps);
	}
}

int lb_limit_trim(struct lb_descent *descent)
{
	for (uint32_t d = 0; d < descent->work.problem->n_demands; d++) {
		int err = lb_store_carry_over(&descent->next, &descent->work.store, d);

		if (err)
			return err;
		if (lb_store_count(&descent->next, d) > descent->max_paths) {
			load_open_demand(descent, -1);
			trim_open_demand(&descent->next, descent->max_paths);
			load_open_demand(descent, 1);
		}
		lb_descent_close(descent);
	}
	return 0;
}

/* Whether a path carries something over a busy link. */
static bool is_busy(const struct lb_descent *descent, uint32_t demand, uint32_t p)
{
	const struct lb_prices *prices = &descent->prices;
	struct lb_path path = lb_store_path(&descent->work.store, p);
	double threshold = prices->top - BUSY / prices->beta;

	if (descent->work.store.paths[p].split * descent->work.demands[demand].rate_bps == 0)
		return false;
	for (uint32_t i = 0; i < path.n_links; i++)
		if (prices->links[path.links[i]].utilization > threshold)
			return true;
	return false;
}

static double find_sample_share(const struct lb_descent *descent)
{
	const struct lb_store *store = &descent->work.store;
	uint32_t n_busy = 0;

	for (uint32_t d = 0; d < store->n_demands; d++)
		for (uint32_t p = store->first_path[d]; p < store->first_path[d + 1]; p++)
			n_busy += is_busy(descent, d, p);
	return (LEAST_SEARCHES + SEARCHES_PER_NODE * descent->work.tree.n_nodes) / (n_busy + 1.0);
}

/* A link's mean price as it takes on a rate. Its present price would understate a large one. */
static double mean_price(const struct lb_prices *prices, uint32_t link, double rate_bps)
{
	double exponent = fmin(prices->beta * rate_bps * prices->links[link].slope, MOST_EXPONENT);

	return exponent > 0 ? prices->price[link] * expm1(exponent) / exponent
	                    : prices->price[link];
}

/* The path that is returned lasts until the next search. */
static struct lb_path move(struct lb_descent *descent, const struct lb_demand *demand,
                           struct lb_path path, double rate_bps)
{
	struct lb_work *work = &descent->work;

	lb_prices_add(&descent->prices, &path, -rate_bps);
	for (uint32_t l = 0; l < descent->n_links; l++)
		work->weights[l] = mean_price(&descent->prices, l, rate_bps);
	lb_tree_search(&work->tree, work->weights, descent->prices.toll, demand->from, demand->to);
	path = lb_tree_path(&work->tree, demand->to, work->buffer);
	lb_prices_add(&descent->prices, &path, rate_bps);
	return path;
}

int lb_limit_reroute(struct lb_descent *descent, struct lb_random *random)
{
	const struct lb_store *store = &descent->work.store;
	double share = find_sample_share(descent);

	for (uint32_t d = 0; d < descent->work.problem->n_demands; d++) {
		const struct lb_demand *demand = &descent->work.demands[d];

		for (uint32_t p = store->first_path[d]; p < store->first_path[d + 1]; p++) {
			struct lb_path path = lb_store_path(store, p);
			double split = store->paths[p].split;
			int err;

			if (lb_random_unit(random) < share && is_busy(descent, d, p))
				path = move(descent, demand, path, split * demand->rate_bps);
			err = split > 0 ? lb_store_merge(&descent->next, path, split) : 0;
			if (err)
				return err;
		}
		lb_descent_close(descent);
	}
	return 0;
}

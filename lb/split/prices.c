#include "lb/split/prices.h"

#include <math.h>

/* As wide as a double allows: links whose prices are clamped can no longer be told apart. */
#define MAX_EXPONENT 300.0
#define NOTICEABLE 0.01 /* relative rise in a price */
#define MAX_NEWTON_STEPS 7
#define CLOSE_ENOUGH 0.2 /* of the first log ratio; later sweeps do the rest */

/* The links of one path that are not on another. */
struct side {
	double price;
	double slope; /* the price-weighted mean rise in utilization for a unit of rate */
};

static struct side price_side(const struct lb_prices *prices, const struct lb_path *path,
                              const struct lb_path *other, double added_bps)
{
	struct side side = {0};

	for (uint32_t i = 0; i < path->n_links; i++) {
		uint32_t link = path->links[i];
		double slope = 1 / prices->problem->capacity_bps[link];
		double above_top = prices->utilization[link] + added_bps * slope - prices->top;
		double price;

		if (lb_path_crosses(other, link))
			continue;
		price = exp(fmin(fmax(prices->beta * above_top, -MAX_EXPONENT), MAX_EXPONENT));
		if (!prices->problem->equalize)
			price *= slope;
		side.price += price;
		side.slope += price * slope;
	}
	if (side.price > 0)
		side.slope /= side.price;
	return side;
}

/* The rate to move from one path to the other to make their prices about equal. */
static double solve_shift(const struct lb_prices *prices, const struct lb_path *from,
                          const struct lb_path *to, double available_bps)
{
	double shift_bps = 0, low_bps = 0, high_bps = INFINITY, first_ratio = 0;

	for (int step = 0;; step++) {
		struct side dear = price_side(prices, from, to, -shift_bps);
		struct side cheap = price_side(prices, to, from, shift_bps);
		double ratio;

		/* A path whose links are a subset of the other's is better whatever the load. */
		if (dear.price == 0 || cheap.price == 0)
			return dear.price == 0 ? 0 : available_bps;
		ratio = log(dear.price / cheap.price);
		if (step == 0)
			first_ratio = ratio;
		if (first_ratio <= 0 || fabs(ratio) < CLOSE_ENOUGH * first_ratio ||
		    (ratio > 0 && shift_bps == available_bps) || step == MAX_NEWTON_STEPS)
			return shift_bps;

		if (ratio > 0)
			low_bps = shift_bps;
		else
			high_bps = shift_bps;
		shift_bps += ratio / (prices->beta * (dear.slope + cheap.slope));
		shift_bps = fmin(shift_bps, available_bps);
		if (shift_bps <= low_bps || shift_bps >= high_bps)
			shift_bps = (low_bps + fmin(high_bps, available_bps)) / 2;
	}
}

static void add_rate(struct lb_prices *prices, uint32_t path, double rate_bps)
{
	const struct lb_split_problem *problem = prices->problem;

	prices->rate_bps[path] += rate_bps;
	for (uint32_t i = 0; i < problem->paths[path].n_links; i++) {
		uint32_t link = problem->paths[path].links[i];

		prices->utilization[link] += rate_bps / problem->capacity_bps[link];
	}
}

/* Returns whether that made the receiver noticeably dearer. */
static bool shift(struct lb_prices *prices, uint32_t from, uint32_t to)
{
	const struct lb_path *paths = prices->problem->paths;
	double shift_bps;

	if (from == to || prices->rate_bps[from] <= 0)
		return false;
	shift_bps = solve_shift(prices, &paths[from], &paths[to], prices->rate_bps[from]);
	add_rate(prices, from, -shift_bps);
	add_rate(prices, to, shift_bps);
	return prices->beta * shift_bps * price_side(prices, &paths[to], &paths[from], 0).slope >
	       NOTICEABLE;
}

/* Shared links are left out, or a hot one would drown the difference in rounding. */
static bool is_cheaper(const struct lb_prices *prices, uint32_t a, uint32_t b)
{
	const struct lb_path *paths = prices->problem->paths;

	return price_side(prices, &paths[a], &paths[b], 0).price <
	       price_side(prices, &paths[b], &paths[a], 0).price;
}

static uint32_t find_cheapest(const struct lb_prices *prices, uint32_t first, uint32_t end)
{
	uint32_t cheapest = first;

	for (uint32_t p = first + 1; p < end; p++)
		if (is_cheaper(prices, p, cheapest))
			cheapest = p;
	return cheapest;
}

/* With one receiver for a whole sweep, a pair would need as many sweeps as it has paths. */
void lb_prices_balance(struct lb_prices *prices, uint32_t pair)
{
	uint32_t first = prices->problem->first_path[pair];
	uint32_t end = prices->problem->first_path[pair + 1];
	uint32_t cheapest = find_cheapest(prices, first, end);

	for (uint32_t p = first; p < end; p++)
		if (shift(prices, p, cheapest) && p + 1 < end)
			cheapest = find_cheapest(prices, first, end);
}

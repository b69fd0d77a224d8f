#include "lb/split/prices.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

/* Nearly as wide as a double allows: links whose prices are clamped can't be told apart. */
#define MAX_EXPONENT 300.0
#define CEILING 30.0    /* no shift takes an exponent past this, so Newton's method starts close */
#define NOTICEABLE 0.01 /* relative rise in a price */
#define LEAST_WEIGHT 0.03 /* of the mean: a link that seems free would be swamped */
#define MAX_NEWTON_STEPS 7
#define CLOSE_ENOUGH 0.2 /* of the first log ratio; later sweeps do the rest */

/* The links of one path that are not on another. */
struct side {
	struct lb_path path;
	double surcharge, price;
	double slope; /* of the logarithm of the price, for a unit of rate */
};

int lb_prices_init(struct lb_prices *prices, uint32_t n_links)
{
	*prices = (struct lb_prices){
		.links = calloc((size_t)n_links + 1, sizeof(*prices->links)),
		.price = calloc((size_t)n_links + 1, sizeof(*prices->price)),
		.differing = calloc((size_t)n_links + 1, sizeof(*prices->differing)),
	};
	return prices->links && prices->price && prices->differing ? 0 : -ENOMEM;
}

void lb_prices_release(struct lb_prices *prices)
{
	free(prices->links);
	free(prices->price);
	free(prices->differing);
	*prices = (struct lb_prices){0};
}

double lb_prices_predict(const struct lb_prices *prices, uint32_t link, double added_bps)
{
	const struct lb_priced_link *priced = &prices->links[link];
	double exponent =
		prices->beta * (priced->utilization + added_bps * priced->slope - prices->top);

	if (fabs(exponent) > MAX_EXPONENT)
		exponent = copysign(MAX_EXPONENT, exponent);
	return priced->scale * exp(exponent);
}

void lb_prices_update(struct lb_prices *prices, uint32_t link)
{
	prices->price[link] = lb_prices_predict(prices, link, 0);
}

void lb_prices_add(struct lb_prices *prices, const struct lb_path *path, double added_bps)
{
	for (uint32_t i = 0; i < path->n_links; i++) {
		struct lb_priced_link *link = &prices->links[path->links[i]];

		link->utilization += added_bps * link->slope;
		lb_prices_update(prices, path->links[i]);
	}
}

void lb_prices_reweigh(struct lb_prices *prices, uint32_t n_links, double step)
{
	double mean = 0;

	for (uint32_t l = 0; l < n_links; l++) {
		struct lb_priced_link *link = &prices->links[l];

		link->scale *= exp(step * prices->beta * (link->utilization - prices->top));
		if (link->slope > 0)
			mean += link->scale / link->slope / n_links;
	}
	for (uint32_t l = 0; l < n_links; l++) {
		struct lb_priced_link *link = &prices->links[l];

		link->scale = fmax(link->scale / mean, LEAST_WEIGHT * link->slope);
		lb_prices_update(prices, l);
	}
}

/* Shared links are left out, or a hot one would drown the difference in rounding. */
static void find_sides(struct lb_prices *prices, const struct lb_path *a, const struct lb_path *b,
                       struct side *only_a, struct side *only_b)
{
	uint64_t on_a = ++prices->mark, on_both = ++prices->mark;
	uint32_t *links = prices->differing, n = 0;

	for (uint32_t i = 0; i < a->n_links; i++)
		prices->links[a->links[i]].mark = on_a;
	for (uint32_t i = 0; i < b->n_links; i++) {
		links[n] = b->links[i];
		n += prices->links[b->links[i]].mark != on_a;
		prices->links[b->links[i]].mark = on_both;
	}
	only_b->path = (struct lb_path){links, n};
	for (uint32_t i = 0; i < a->n_links; i++) {
		links[n] = a->links[i];
		n += prices->links[a->links[i]].mark == on_a;
	}
	only_a->path = (struct lb_path){links + only_b->path.n_links, n - only_b->path.n_links};
}

static void price_side(const struct lb_prices *prices, struct side *side, double added_bps)
{
	double total = side->surcharge + prices->toll * side->path.n_links, slope = 0;

	for (uint32_t i = 0; i < side->path.n_links; i++) {
		uint32_t link = side->path.links[i];
		double price = added_bps == 0 ? prices->price[link]
		                              : lb_prices_predict(prices, link, added_bps);

		total += price;
		slope += price * prices->links[link].slope;
	}
	side->price = total;
	side->slope = total > 0 ? prices->beta * slope / total : 0;
}

/* How much of a rate a path can take under the ceiling. */
static double fit(const struct lb_prices *prices, const struct lb_path *path, double rate_bps)
{
	double ceiling = prices->top + CEILING / prices->beta;

	for (uint32_t i = 0; i < path->n_links; i++) {
		const struct lb_priced_link *link = &prices->links[path->links[i]];

		if (link->utilization + rate_bps * link->slope > ceiling)
			rate_bps = fmax((ceiling - link->utilization) / link->slope, 0);
	}
	return rate_bps;
}

/* A bound on the slope of a side's logarithm, whatever its load. */
static double steepest(const struct lb_prices *prices, const struct side *side)
{
	double slope = 0;

	for (uint32_t i = 0; i < side->path.n_links; i++)
		if (prices->links[side->path.links[i]].slope > slope)
			slope = prices->links[side->path.links[i]].slope;
	return prices->beta * slope;
}

/* The rate to move to the cheaper side to make the prices about equal. */
static double solve_shift(const struct lb_prices *prices, struct side *dear, struct side *cheap,
                          double available_bps)
{
	double ratio = log(dear->price / cheap->price), close_enough = CLOSE_ENOUGH * ratio;
	double shift_bps = 0, low_bps = 0, high_bps = INFINITY;

	/* Most demands of a large network are too small to matter to any price. */
	if (available_bps * (steepest(prices, dear) + steepest(prices, cheap)) <= ratio)
		return available_bps;
	available_bps = fit(prices, &cheap->path, available_bps);

	for (int step = 0; step < MAX_NEWTON_STEPS; step++) {
		shift_bps = fmin(shift_bps + ratio / (dear->slope + cheap->slope), available_bps);
		if (shift_bps <= low_bps || shift_bps >= high_bps)
			shift_bps = (low_bps + fmin(high_bps, available_bps)) / 2;
		price_side(prices, dear, -shift_bps);
		price_side(prices, cheap, shift_bps);
		ratio = log(dear->price / cheap->price);
		if (fabs(ratio) < close_enough || (ratio > 0 && shift_bps == available_bps))
			return shift_bps;
		if (ratio > 0)
			low_bps = shift_bps;
		else
			high_bps = shift_bps;
	}
	return low_bps;
}

double lb_prices_shift(struct lb_prices *prices, const struct lb_path *from,
                       const struct lb_path *to, double available_bps, double friction)
{
	struct side dear = {.surcharge = friction < 0 ? -friction : 0};
	struct side cheap = {.surcharge = friction > 0 ? friction : 0};
	double shift_bps;

	find_sides(prices, from, to, &dear, &cheap);
	price_side(prices, &dear, 0);
	price_side(prices, &cheap, 0);
	if (dear.price <= cheap.price)
		return 0;
	/* A path whose links are a subset of the other's is better whatever the load. */
	shift_bps = cheap.price == 0 ? available_bps
	                             : solve_shift(prices, &dear, &cheap, available_bps);
	lb_prices_add(prices, &dear.path, -shift_bps);
	lb_prices_add(prices, &cheap.path, shift_bps);
	return shift_bps;
}

static uint32_t find_cheapest(struct lb_prices *prices, const struct lb_path *paths, uint32_t first,
                              uint32_t end)
{
	uint32_t cheapest = first;

	for (uint32_t p = first + 1; p < end; p++) {
		struct side rival, best;

		find_sides(prices, &paths[p], &paths[cheapest], &rival, &best);
		if (lb_prices_of_path(prices, &rival.path) < lb_prices_of_path(prices, &best.path))
			cheapest = p;
	}
	return cheapest;
}

/* With one receiver for a whole sweep, a pair would need as many sweeps as it has paths. */
void lb_prices_balance(struct lb_prices *prices, const struct lb_split_problem *problem,
                       uint32_t pair, double *rate_bps)
{
	const struct lb_path *paths = problem->paths;
	uint32_t first = problem->first_path[pair], end = problem->first_path[pair + 1];
	uint32_t cheapest = find_cheapest(prices, paths, first, end);

	for (uint32_t p = first; p < end; p++) {
		struct side receiver = {.path = paths[cheapest]};
		double shift_bps;

		if (p == cheapest || rate_bps[p] <= 0)
			continue;
		shift_bps = lb_prices_shift(prices, &paths[p], &paths[cheapest], rate_bps[p], 0);
		rate_bps[p] -= shift_bps;
		rate_bps[cheapest] += shift_bps;
		if (p + 1 < end && shift_bps * steepest(prices, &receiver) > NOTICEABLE)
			cheapest = find_cheapest(prices, paths, first, end);
	}
}

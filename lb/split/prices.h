/*
 * A model of link utilizations v, in which traffic shifts from dear paths to cheap ones.
 *
 * A link's price is exp(beta * v) / capacity, so the shifts descend on the sum of exp(beta * v): a
 * smooth stand-in for the largest v. Private to lb/. The caller owns a model, and uses it from one
 * thread at a time.
 */
#ifndef SHUNT_LB_SPLIT_PRICES_H
#define SHUNT_LB_SPLIT_PRICES_H

#include "lb/split.h"

struct lb_priced_link {
	double utilization;
	double slope; /* its rise for a unit of rate: as a rule, 1 / capacity */
	double scale; /* the price at the top: as a rule, the same */
	uint64_t mark;
};

struct lb_prices {
	struct lb_priced_link *links;
	double *price; /* of each link; call lb_prices_update() after changing what it rests on */
	double beta;
	double top;  /* the largest utilization when beta was set; prices are relative to it */
	double toll; /* added to a path's price for each hop */

	uint64_t mark;
	uint32_t *differing;
};

/* Paths must be free of loops. Release the model even if this fails. */
int lb_prices_init(struct lb_prices *prices, uint32_t n_links);
void lb_prices_release(struct lb_prices *prices);

void lb_prices_update(struct lb_prices *prices, uint32_t link);
/* What a link's price would be with some more traffic. */
double lb_prices_predict(const struct lb_prices *prices, uint32_t link, double added_bps);
/* Puts more traffic on a path, or takes some off. */
void lb_prices_add(struct lb_prices *prices, const struct lb_path *path, double added_bps);
/* Multiplies each link's scale by exp(step * beta * utilization), and prices all links. */
void lb_prices_reweigh(struct lb_prices *prices, uint32_t n_links, double step);

/*
 * Moves traffic until the first path is empty, or costs only about `friction` more than the second.
 * Returns how much.
 */
double lb_prices_shift(struct lb_prices *prices, const struct lb_path *from,
                       const struct lb_path *to, double available_bps, double friction);

/* Levels one pair: shifts traffic from each of its paths to the cheapest. Rates are by path. */
void lb_prices_balance(struct lb_prices *prices, const struct lb_split_problem *problem,
                       uint32_t pair, double *rate_bps);

static inline double lb_prices_of_path(const struct lb_prices *prices, const struct lb_path *path)
{
	double price = prices->toll * path->n_links;

	for (uint32_t i = 0; i < path->n_links; i++)
		price += prices->price[path->links[i]];
	return price;
}

#endif

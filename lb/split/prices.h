/*
 * A model of link utilizations v, in which traffic shifts from dear paths to cheap ones.
 *
 * A link's price is exp(beta * v) / capacity, so the shifts descend on the sum of exp(beta * v): a
 * smooth stand-in for the largest v. Private to lb/. The caller owns the arrays.
 */
#ifndef SHUNT_LB_SPLIT_PRICES_H
#define SHUNT_LB_SPLIT_PRICES_H

#include "lb/split.h"

struct lb_prices {
	const struct lb_split_problem *problem;
	double *utilization; /* of each link */
	double *rate_bps;    /* of each path */
	double beta;
	double top; /* the largest utilization when beta was set; prices are relative to it */
};

/* Levels one pair: shifts traffic from each of its paths to the cheapest. */
void lb_prices_balance(struct lb_prices *prices, uint32_t pair);

#endif

/*
 * The optimal solver's routing, and the steps that lower the sum of its links' prices.
 *
 * Private to lb/. The caller owns it, and uses it from one thread at a time.
 */
#ifndef SHUNT_LB_ROUTING_DESCENT_H
#define SHUNT_LB_ROUTING_DESCENT_H

#include "lb/routing/work.h"
#include "lb/split/prices.h"

struct lb_descent {
	struct lb_work work;  /* its store is the routing; some of the paths may be empty */
	struct lb_store next; /* where a pass over the demands writes the routing anew */
	struct lb_prices prices;
	uint32_t n_links;
	double margin;            /* a relative difference in price that is not worth a move */
	uint32_t *split, n_split; /* the demands that have several paths */
};

/* Starts each demand on its shortest path by inverse capacity. Release it even if this fails. */
int lb_descent_init(struct lb_descent *descent, const struct lb_routing_problem *problem);
void lb_descent_release(struct lb_descent *descent);

/* Sums the links' utilizations from the paths, which clears the rounding errors of many moves. */
void lb_descent_recount(struct lb_descent *descent);
double lb_descent_maximum(const struct lb_descent *descent);
/* Sets beta to `sharpness` over the largest utilization, and prices all links. */
void lb_descent_reprice(struct lb_descent *descent, double sharpness);

/* Offers each demand the cheapest path there is, and levels it. */
int lb_descent_explore(struct lb_descent *descent);
/* Levels each demand over the paths that it has. */
void lb_descent_sweep(struct lb_descent *descent);

/* For a pass: levels the demand that is open in `next`, closes it, and at last adopts `next`. */
void lb_descent_close(struct lb_descent *descent);

#endif

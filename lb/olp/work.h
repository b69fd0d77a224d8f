/*
 * A plan in the making, and the steps that make it, in their order. Private to lb/.
 */
#ifndef SHUNT_LB_OLP_WORK_H
#define SHUNT_LB_OLP_WORK_H

#include "lb/olp.h"
#include "lb/place/routes.h"
#include "lb/search/search.h"

struct lb_olp_work {
	const struct lb_graph *graph;
	const struct lb_olp_flow *flows;
	const struct lb_olp_options *options;
	struct lb_olp_plan *plan;
	size_t max_pieces, max_routes;
	struct lb_routes paths; /* `first_lsp` is the index in the plan's routes, once it has one */
	struct lb_search search;
};

/* 0 if what is free is no more than rounding. */
double lb_olp_link_free_bps(const struct lb_olp_work *work, uint32_t link);
double lb_olp_free_bps(const struct lb_olp_work *work, const struct lb_path *path);
void lb_olp_reserve(struct lb_olp_work *work, const struct lb_path *path, double bps);
int lb_olp_add_piece(struct lb_olp_work *work, const struct lb_olp_piece *piece);
/* For qsort(): by flow, then by route. */
int lb_olp_compare_pieces(const void *left, const void *right);

/* route.c. Each admits the flows that it can, and gathers their pieces into routes. */
int lb_olp_route_flows(struct lb_olp_work *work);
int lb_olp_route_widest(struct lb_olp_work *work);

/* grow.c */
int lb_olp_grow(struct lb_olp_work *work);
/* A route's reservation in whole steps, rounded up. */
double lb_olp_units(const struct lb_olp_work *work, const struct lb_olp_route *route);

/* reallocate.c */
int lb_olp_reallocate(struct lb_olp_work *work);

/* One LSP of a pair, with its load in steps. */
struct lb_olp_load {
	double units, hops;
	double fixed, movable;
	double passing; /* the chance that traffic gets through */
};

/* Moves movable load toward the LSPs that pass more, for at most so many passes. */
void lb_olp_level(struct lb_olp_load *loads, uint32_t n_loads, unsigned max_passes);

#endif

/*
 * Planning LSPs for bursty flows: OLP-E (Parhizkari, Jahanshahi and Maraqi) and its baselines.
 *
 * Nothing here keeps state, so any thread may call it. The caller owns a plan.
 */
#ifndef SHUNT_LB_OLP_H
#define SHUNT_LB_OLP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "lb/graph.h"
#include "lb/paths.h"

/* An exponential on/off source, and what it asks of the network. */
struct lb_olp_flow {
	uint32_t from, to;
	double peak_bps;
	double on_s, off_s; /* mean lengths; a flow that is never off is steady */
	double buffer_bits;
	double max_loss;    /* a fraction below 1; 0: no target */
	double max_delay_s; /* mean time in the buffer; 0: no target */
	uint32_t max_paths; /* that it may be split over; 0 means 1 */
};

double lb_olp_mean_bps(const struct lb_olp_flow *flow);
/* The equivalent capacity: the least rate that meets both targets. The mean, if there are none. */
double lb_olp_capacity_bps(const struct lb_olp_flow *flow);

enum lb_olp_step {
	LB_OLP_ROUTE_FLOW = 1 << 0, /* without it: mean rates, in order, on widest shortest paths */
	LB_OLP_MAKE_LSPS = 1 << 1,
	LB_OLP_OPTIMIZE = 1 << 2, /* growth, reallocation and leftovers */
	LB_OLP_PRUNE_LSPS = 1 << 3,
};

struct lb_olp_variant {
	const char *name;
	const char *summary; /* a phrase for help text */
	unsigned steps;      /* of enum lb_olp_step */
};

/* NULL if there is no such name, or past the end of the table. */
const struct lb_olp_variant *lb_olp_find(const char *name);
const struct lb_olp_variant *lb_olp_at(size_t index);

struct lb_olp_options {
	double step_bps; /* the unit of Erlang's formula and of growth; at least 1 */
	/* A unit of traffic costs its hops as IP, and beta + alpha * hops in an LSP. */
	double alpha, beta;
	bool prune_links; /* route a flow's last piece only over links with room for it */
	bool leftovers;   /* hand what is still free to the LSPs */
	struct lb_constraints constraints;
};

#define LB_OLP_DEFAULTS ((struct lb_olp_options){.step_bps = 1e6, .alpha = 0.5, .beta = 1.2})

/* A path in use, with all the traffic of one pair that takes it. */
struct lb_olp_route {
	uint32_t from, to;
	struct lb_path path;
	double reserved_bps;
	double offered_bps; /* mean */
	bool is_lsp;        /* otherwise its traffic goes as IP */
};

/* One flow's use of one route. */
struct lb_olp_piece {
	uint32_t flow, route;
	double capacity_bps; /* that routing the flow reserved there */
	double share;        /* of the flow's traffic; a flow's shares add up to 1 */
};

/* What became of a flow. It was rejected if it has no pieces. */
struct lb_olp_admission {
	double capacity_bps; /* asked for */
	uint32_t first_piece, n_pieces;
};

struct lb_olp_plan {
	struct lb_olp_admission *flows; /* in the order given */
	struct lb_olp_piece *pieces;
	struct lb_olp_route *routes;
	uint32_t n_flows, n_pieces, n_routes;
	uint32_t n_rejected, n_lsps;
	double *reserved_bps; /* on each link */
	double *lookup_bps;   /* at each node, the mean rate that it forwards by IP lookup */
	double carried_bps;   /* mean */
	double cost;          /* the sum of mean rate in b/s times unit cost */
	uint32_t *storage;
};

/* A rejected flow is no error. -EINVAL for a flow or an option that makes no sense. */
int lb_olp_solve(const struct lb_olp_variant *variant, const struct lb_graph *graph,
                 const struct lb_olp_flow *flows, uint32_t n_flows,
                 const struct lb_olp_options *options, struct lb_olp_plan *plan);
void lb_olp_plan_release(struct lb_olp_plan *plan);

#endif

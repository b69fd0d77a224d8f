/*
 * The inside of a ledger. Private to lb/: algorithms read it, and only ledger.c writes it.
 */
#ifndef SHUNT_LB_PLACE_LEDGER_H
#define SHUNT_LB_PLACE_LEDGER_H

#include "lb/place/plan.h"
#include "lb/place/routes.h"
#include "lb/placement.h"

struct lb_lsp {
	struct lb_request request;
	struct lb_route *route;  /* NULL if it isn't placed */
	uint32_t previous, next; /* on the same route; or LB_NONE */
};

struct lb_ledger {
	const struct lb_graph *graph;
	double *reserved_bps; /* on each link */
	uint32_t *n_crossing; /* LSPs on each link */
	struct lb_lsp *lsps;
	size_t n_lsps;
	struct lb_routes routes;
	struct lb_plan plan; /* the latest; its memory serves the next */
};

#endif

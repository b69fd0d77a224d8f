/*
 * The inside of a ledger. Private to lb/: algorithms read it, and change it only through a plan.
 */
#ifndef SHUNT_LB_PLACE_LEDGER_H
#define SHUNT_LB_PLACE_LEDGER_H

#include "lb/place/journal.h"
#include "lb/place/plan.h"
#include "lb/place/routes.h"
#include "lb/trees.h"

struct lb_lsp {
	struct lb_request request;
	const struct lb_tree_terms *tree; /* for the placer of trees */
	struct lb_route *route;           /* NULL if it isn't placed */
	uint32_t previous, next;          /* on the same route; or LB_NONE */
	bool evicted;                     /* and not yet offered another path */
};

struct lb_link_use {
	uint32_t *lsps; /* as many as cross it, in no order */
	size_t max_lsps;
	double held_bps[LB_PRIORITIES]; /* by hold priority */
};

/* What other head ends have on a link. */
struct lb_others_use {
	double total_bps, held_bps[LB_PRIORITIES];
	uint32_t n_lsps;
};

/* What one class has on a link, by hold priority. */
struct lb_class_use {
	double own_bps[LB_PRIORITIES], others_bps[LB_PRIORITIES];
};

struct lb_ledger {
	const struct lb_graph *graph;
	double *reserved_bps; /* on each link */
	uint32_t *n_crossing; /* LSPs on each link */
	struct lb_link_use *links;
	struct lb_others_use *others;
	struct lb_class_use (
		*classes)[LB_CLASSES]; /* of each link; NULL if the graph has no caps */
	uint8_t others_weakest;        /* of their hold priorities */
	struct lb_lsp *lsps;
	size_t n_lsps;
	uint32_t n_holding[LB_PRIORITIES];
	struct lb_pair *pairs; /* distinct, in order of tail end */
	size_t n_pairs;
	struct lb_routes routes;
	struct lb_plan plan; /* the latest; its memory serves the next */
	struct lb_journal journal;
};

/* By all head ends, at this hold priority and stronger ones. */
static inline double lb_class_held_bps(const struct lb_class_use *use, unsigned weakest)
{
	double bps = 0;

	for (unsigned hold = 0; hold <= weakest; hold++)
		bps += use->own_bps[hold] + use->others_bps[hold];
	return bps;
}

/* Makes sure that `lsps` reaches this number. */
int lb_ledger_make_entry(struct lb_ledger *ledger, uint32_t lsp);

/* Carries out the plan, and records its moves in the journal. After a failure, none is made. */
int lb_ledger_commit(struct lb_ledger *ledger);

/* Books the LSP on the path, in place of any other, and records nothing. */
int lb_ledger_book(struct lb_ledger *ledger, uint32_t lsp, const struct lb_request *request,
                   const struct lb_path *path);

/* preempt.c. Plans a rejected request again, evicting weaker LSPs if that gives it a path. */
int lb_ledger_preempt(struct lb_ledger *ledger, uint32_t lsp, const struct lb_request *request);

#endif

/*
 * Placing LSPs: a ledger of the bandwidth reserved on a graph, and the algorithms that use it.
 *
 * The caller owns a ledger and uses it from one thread at a time. The graph must outlive it. LSPs
 * go by small numbers of the caller's choosing. A call that fails leaves every LSP as it was.
 */
#ifndef SHUNT_LB_PLACEMENT_H
#define SHUNT_LB_PLACEMENT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "lb/graph.h"
#include "lb/paths.h"

struct lb_ledger;
struct lb_plan;
struct lb_request;

/* A placement algorithm. lb/place/plan.h says how to write one. */
struct lb_placer {
	const char *name;
	const char *summary; /* a phrase for help text */
	int (*plan)(struct lb_plan *plan, uint32_t lsp, const struct lb_request *request);
};

/* NULL if there is no such name, or past the end of the table. */
const struct lb_placer *lb_placer_find(const char *name);
const struct lb_placer *lb_placer_at(size_t index);

struct lb_request {
	const struct lb_placer *placer;
	uint32_t from, to;
	double bandwidth_bps;
	/*
	 * They bind the LSP whenever it moves, so the avoid mask is borrowed until the LSP is
	 * released. Its contents may change between calls.
	 */
	struct lb_constraints constraints;
	bool pinned; /* never moved to make room for another LSP */
};

/* Paths that a ledger hands out last as long as it does, and equal paths are equal pointers. */
struct lb_move {
	uint32_t lsp;
	const struct lb_path *from; /* NULL for a new LSP */
	const struct lb_path *to;
	double bandwidth_bps;
};

enum lb_rejection {
	LB_ACCEPTED,
	LB_REJECTED_UNREACHABLE,
	LB_REJECTED_CONSTRAINTS,
	LB_REJECTED_BANDWIDTH,
	LB_REJECTED_NO_ROOM_MADE,
	LB_REJECTED_PATH_FULL,
};

struct lb_outcome {
	/*
	 * The changes of path, to be made in this order: LSPs that make room come before the one
	 * that takes it. Valid until the ledger's next place or resize.
	 */
	const struct lb_move *moves;
	uint32_t n_moves;

	enum lb_rejection rejection;
	/* If bandwidth was short: the most that a route offered, and that route's tightest link. */
	double available_bps;
	uint32_t bottleneck; /* otherwise LB_NONE */
};

/* For an operator: "no route has enough free bandwidth". */
const char *lb_rejection_text(enum lb_rejection rejection);

int lb_ledger_create(const struct lb_graph *graph, struct lb_ledger **ledger);
void lb_ledger_free(struct lb_ledger *ledger);

/*
 * Returns -ENOSPC if the request is rejected, and `outcome` then says why; -EEXIST if the LSP is
 * already placed; -EINVAL for a request that makes no sense.
 */
int lb_ledger_place(struct lb_ledger *ledger, uint32_t lsp, const struct lb_request *request,
                    struct lb_outcome *outcome);

/*
 * Changes a reservation, on the LSP's own path if it fits there. Otherwise, with `may_reroute`, the
 * LSP's algorithm places it anew with its own reservation counted as free. Returns -ENOSPC if the
 * LSP can't grow, which leaves it its path and its old reservation; -ENOENT if it isn't placed.
 */
int lb_ledger_resize(struct lb_ledger *ledger, uint32_t lsp, double bandwidth_bps, bool may_reroute,
                     struct lb_outcome *outcome);

/* -ENOENT if the LSP isn't placed. */
int lb_ledger_release(struct lb_ledger *ledger, uint32_t lsp);

/* NULL and 0 if the LSP isn't placed. */
const struct lb_path *lb_ledger_path(const struct lb_ledger *ledger, uint32_t lsp);
double lb_ledger_bandwidth_bps(const struct lb_ledger *ledger, uint32_t lsp);

double lb_ledger_reserved_bps(const struct lb_ledger *ledger, uint32_t link);

#endif

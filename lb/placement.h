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

enum {
	LB_PRIORITIES = 8 /* from 0, the strongest, to 7 (RFC 3209) */
};

struct lb_ledger;
struct lb_plan;
struct lb_request;

/* A placement algorithm. lb/place/plan.h says how to write one. */
struct lb_placer {
	const char *name;
	const char *summary; /* a phrase for help text */
	int (*plan)(struct lb_plan *plan, uint32_t lsp, const struct lb_request *request);
	/* Or NULL. Moves LSPs to better paths, after each placement and when asked. */
	int (*improve)(struct lb_plan *plan);
	bool overbooks; /* it has no admission test */
	/* The most known pairs times links that it can work with; 0: no limit. */
	uint64_t max_pair_links;
};

/* NULL if there is no such name, or past the end of the table. */
const struct lb_placer *lb_placer_find(const char *name);
const struct lb_placer *lb_placer_at(size_t index);

/* With more known pairs than this, the algorithm rejects every request. */
size_t lb_placer_max_pairs(const struct lb_placer *placer, const struct lb_graph *graph);

struct lb_pair {
	uint32_t from, to;
};

struct lb_request {
	const struct lb_placer *placer;
	uint32_t from, to;
	double bandwidth_bps;
	/*
	 * They bind the LSP whenever it moves, so their arrays are borrowed until the LSP is
	 * released. The mask's contents may change between calls.
	 */
	struct lb_constraints constraints;
	double max_cost; /* for `lc`, the most that the metrics may add up to; 0: no limit */
	/*
	 * It may pre-empt LSPs whose hold priority is a greater number than its set-up priority.
	 * Its own hold priority must not be.
	 */
	uint8_t setup_priority, hold_priority;
	bool pinned; /* never moved for the sake of another LSP, short of being pre-empted */
	uint8_t traffic_class; /* it must fit within that class's cap too: see lb/graph.h */
};

enum lb_move_cause {
	LB_MOVE_REQUESTED,
	LB_MOVE_MAKES_ROOM,
	LB_MOVE_PREEMPTED,
	LB_MOVE_RELIEVES, /* a congested link */
	LB_MOVE_SHORTENS,
};

/* Paths that a ledger hands out last as long as it does, and equal paths are equal pointers. */
struct lb_move {
	uint32_t lsp;
	const struct lb_path *from; /* NULL for a new LSP */
	const struct lb_path *to;   /* NULL if it was pre-empted and fits nowhere: it is released */
	double bandwidth_bps;
	enum lb_move_cause cause;
};

enum lb_rejection {
	LB_ACCEPTED,
	LB_REJECTED_UNREACHABLE,
	LB_REJECTED_CONSTRAINTS,
	LB_REJECTED_BANDWIDTH,
	LB_REJECTED_NO_ROOM_MADE,
	LB_REJECTED_PATH_FULL,
	LB_REJECTED_COST,
	LB_REJECTED_TOO_MANY_PAIRS,
	LB_REJECTED_NO_TREE,
};

struct lb_outcome {
	/*
	 * The changes of path, to be made in this order: LSPs that make room come before the one
	 * that takes it. Each LSP has one at most. Valid until the ledger's next outcome.
	 */
	const struct lb_move *moves;
	uint32_t n_moves;

	enum lb_rejection rejection;
	/* If bandwidth was short: the most that a route offered, and that route's tightest link. */
	double available_bps;
	uint32_t bottleneck; /* otherwise LB_NONE */
	bool capped;         /* that link has more free, but not for the request's class */
};

/* For an operator: "no route has enough free bandwidth". */
const char *lb_rejection_text(enum lb_rejection rejection);

int lb_ledger_create(const struct lb_graph *graph, struct lb_ledger **ledger);
void lb_ledger_free(struct lb_ledger *ledger);

/*
 * Tells `mira` and `wss` between which nodes requests may come. The pairs are copied, and repeats
 * count once. -EINVAL unless the ends of each are two different nodes.
 */
int lb_ledger_set_pairs(struct lb_ledger *ledger, const struct lb_pair *pairs, size_t n_pairs);

/* For the draws of `dylba`. A new ledger's seed is 0. */
void lb_ledger_seed(struct lb_ledger *ledger, uint64_t seed);

/*
 * Returns -ENOSPC if the request is rejected, and `outcome` then says why; -EEXIST if the LSP is
 * already placed; -EINVAL for a request that makes no sense. A request pre-empts only if it fits in
 * no other way, and its victims are then placed anew by their own algorithms, strongest first.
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

/* One more step of the algorithm's local search, if it has one, as after a release. */
int lb_ledger_improve(struct lb_ledger *ledger, const struct lb_placer *placer,
                      struct lb_outcome *outcome);

/*
 * Asks the LSP's algorithm again, and moves it if the answer is a shorter path that needs no other
 * LSP to move: fewer hops, then less metric (for `lc`, the other way around). Where `dylba` runs,
 * `may_congest` must be false, or the two would undo each other. -ENOENT if it isn't placed.
 */
int lb_ledger_shorten(struct lb_ledger *ledger, uint32_t lsp, bool may_congest,
                      struct lb_outcome *outcome);

/*
 * Books an LSP on a path that it has or had, in place of any other, whether it fits there or not.
 * The latest outcome stays valid. -EINVAL unless the path leads from its head end to its tail.
 */
int lb_ledger_adopt(struct lb_ledger *ledger, uint32_t lsp, const struct lb_request *request,
                    const struct lb_path *path);

/* -ENOENT if the LSP isn't placed. */
int lb_ledger_release(struct lb_ledger *ledger, uint32_t lsp);

/* NULL and 0 if the LSP isn't placed. */
const struct lb_path *lb_ledger_path(const struct lb_ledger *ledger, uint32_t lsp);
double lb_ledger_bandwidth_bps(const struct lb_ledger *ledger, uint32_t lsp);

/* By the ledger's own LSPs, and by those of other head ends (see lb/claims.h). */
double lb_ledger_reserved_bps(const struct lb_ledger *ledger, uint32_t link);
double lb_ledger_others_bps(const struct lb_ledger *ledger, uint32_t link);
/* By both, for one class. Classes are told apart only on a graph that has caps; otherwise 0. */
double lb_ledger_class_bps(const struct lb_ledger *ledger, uint32_t link, unsigned traffic_class);
/* What a new LSP of the class could reserve without pre-empting. */
double lb_ledger_free_bps(const struct lb_ledger *ledger, uint32_t link, unsigned traffic_class);

#endif

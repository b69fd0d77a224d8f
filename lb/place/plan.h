/*
 * What a placement algorithm works on: a draft of the ledger, committed whole or not at all.
 *
 * Private to lb/. An algorithm is one file that defines a `struct lb_placer`, listed in
 * placers.h and meson.build. Its `plan` function assigns a path to the LSP and returns 0, or
 * returns what lb_plan_reject() does. To make room, it lifts other LSPs and assigns them afterward:
 * the moves are carried out in reverse, so room is made before it is taken.
 */
#ifndef SHUNT_LB_PLACE_PLAN_H
#define SHUNT_LB_PLACE_PLAN_H

#include "lb/place/routes.h"
#include "lb/placement.h"
#include "lb/random.h"
#include "lb/search/search.h"

enum {
#define LB_PLACER(name) LB_PLACER_##name,
#include "lb/place/placers.h"
#undef LB_PLACER
	LB_N_PLACERS
};

#define LB_PLACER(name) extern const struct lb_placer lb_placer_##name;
#include "lb/place/placers.h"
#undef LB_PLACER

struct lb_plan {
	const struct lb_ledger *ledger;
	const struct lb_graph *graph;
	struct lb_routes *routes;
	uint32_t requester; /* the LSP being placed, or LB_NONE */
	/* The draft leaves out the LSPs that the requester could pre-empt, so none may be moved. */
	bool preempting;
	uint8_t traffic_class; /* that room is sought for: the requester's, at first */

	/* On each link, as planned so far. Only the bandwidth includes other head ends' LSPs. */
	double *reserved_bps;
	double (*class_bps)[LB_CLASSES]; /* the same by class; NULL if the graph has no caps */
	uint32_t *n_crossing;
	struct lb_move *moves;
	size_t n_moves, max_moves;

	enum lb_rejection rejection;
	double available_bps;
	uint32_t bottleneck;
	bool capped;
	uint32_t unreached; /* the tail that a tree was rejected for, or LB_NONE */

	struct lb_search search;
	struct lb_random random;
	/* A block from malloc() that each algorithm may keep. They go when the known pairs change.
	 */
	void *memos[LB_N_PLACERS];
};

/* What an algorithm that weighs links knows of one. */
struct lb_link_state {
	uint32_t index;
	double capacity_bps, free_bps, metric;
	uint32_t n_lsps;
};

typedef double lb_weigh_fn(const struct lb_link_state *link, const void *context);

/* plan.c: the draft. */

/* Starts from the ledger as it stands, with the requester lifted if it is placed. */
void lb_plan_begin(struct lb_plan *plan, uint32_t requester, bool preempting);

/* What nobody has reserved; what the cap of the plan's class leaves; and the lesser of the two. */
double lb_plan_unreserved_bps(const struct lb_plan *plan, uint32_t link);
double lb_plan_class_free_bps(const struct lb_plan *plan, uint32_t link);
double lb_plan_link_free_bps(const struct lb_plan *plan, uint32_t link);
bool lb_plan_is_congested(const struct lb_plan *plan, uint32_t link);
/* The least free bandwidth on any link of the path. */
double lb_plan_free_bps(const struct lb_plan *plan, const struct lb_path *path);

/* Whether `free_bps` is enough, allowing for the rounding in a sum of reservations. */
static inline bool lb_fits(double bandwidth_bps, double free_bps)
{
	return bandwidth_bps * (1 - 1e-9) <= free_bps;
}

/* Counts a placed LSP's reservation as free. */
void lb_plan_lift(struct lb_plan *plan, uint32_t lsp);

/* Reserves a path for an LSP that is new or has been lifted. The path is copied; NULL pre-empts. */
int lb_plan_assign(struct lb_plan *plan, uint32_t lsp, const struct lb_path *path,
                   double bandwidth_bps);

/* Records the reason, and what the path, if there is one, has free. Returns -ENOSPC. */
int lb_plan_reject(struct lb_plan *plan, enum lb_rejection rejection, const struct lb_path *path);

/* find.c: paths on the draft. Each rejects the request if it finds none. */

/* The `k` shortest routes, whether they fit or not. After a failure there is nothing to release. */
int lb_plan_candidates(struct lb_plan *plan, const struct lb_request *request, uint32_t k,
                       struct lb_path_set *candidates);

/* Finds the lightest path that fits, and leaves it in `plan->search`. NULL weighs hops. */
int lb_plan_find(struct lb_plan *plan, const struct lb_request *request, lb_weigh_fn *weigh,
                 const void *context);
/* The same, and assigns it. */
int lb_plan_lightest(struct lb_plan *plan, uint32_t lsp, const struct lb_request *request,
                     lb_weigh_fn *weigh, const void *context);
/* Assigns the path that fits with the most to spare, of all or of those with the fewest hops. */
int lb_plan_widest(struct lb_plan *plan, uint32_t lsp, const struct lb_request *request,
                   bool hops_first);

/* Picks one of the candidates that have room; or NULL. */
typedef const struct lb_path *lb_choose_fn(const struct lb_plan *plan,
                                           const struct lb_path_set *candidates,
                                           double bandwidth_bps);
lb_choose_fn lb_plan_first_fit; /* which is the shortest */

/* Assigns the candidate chosen or, failing that, any other path of fewest hops that fits. */
int lb_plan_choose(struct lb_plan *plan, uint32_t lsp, const struct lb_request *request,
                   lb_choose_fn *choose);

/* shorten.c. Assigns the lifted LSP a shorter path, or leaves the plan without moves. */
int lb_plan_shorten(struct lb_plan *plan, uint32_t lsp, bool may_congest);

#endif

/*
 * What a placement algorithm works on: a draft of the ledger, committed whole or not at all.
 *
 * Private to lb/. An algorithm is one file that defines a `struct lb_placer`, and one line in
 * placers.h. Its `plan` function assigns a path to the LSP and returns 0, or returns what
 * lb_plan_reject() does. To make room, it lifts other LSPs and assigns them afterward: the moves
 * are carried out in reverse, so room is made before it is taken.
 */
#ifndef SHUNT_LB_PLACE_PLAN_H
#define SHUNT_LB_PLACE_PLAN_H

#include "lb/place/routes.h"
#include "lb/placement.h"

struct lb_plan {
	const struct lb_ledger *ledger;
	struct lb_routes *routes;
	double *reserved_bps; /* on each link, as planned so far */
	struct lb_move *moves;
	uint32_t n_moves, max_moves;
	enum lb_rejection rejection;
	double available_bps;
	uint32_t bottleneck;
};

#define LB_PLACER(name) extern const struct lb_placer lb_placer_##name;
#include "lb/place/placers.h"
#undef LB_PLACER

/* Starts again from the ledger as it stands. */
void lb_plan_reset(struct lb_plan *plan);

/* The request's candidate routes. If there are none, rejects it; there is then nothing to release.
 */
int lb_plan_candidates(struct lb_plan *plan, const struct lb_request *request,
                       struct lb_path_set *candidates);

/* The least free bandwidth on any link of the path. */
double lb_plan_free_bps(const struct lb_plan *plan, const struct lb_path *path);

/* Whether `free_bps` is enough, allowing for the rounding in a sum of reservations. */
static inline bool lb_fits(double bandwidth_bps, double free_bps)
{
	return bandwidth_bps * (1 - 1e-9) <= free_bps;
}

/* The first of the candidates with room, which is the shortest; or NULL. */
const struct lb_path *lb_plan_first_fit(const struct lb_plan *plan,
                                        const struct lb_path_set *candidates, double bandwidth_bps);

/* Counts a placed LSP's reservation as free. */
void lb_plan_lift(struct lb_plan *plan, uint32_t lsp);

/* Reserves a path for an LSP that is new or has been lifted. The path is copied. */
int lb_plan_assign(struct lb_plan *plan, uint32_t lsp, const struct lb_path *path,
                   double bandwidth_bps);

/* Records the reason, and how much the roomiest of the paths has free. Returns -ENOSPC. */
int lb_plan_reject(struct lb_plan *plan, enum lb_rejection rejection, const struct lb_path *paths,
                   uint32_t n_paths);

#endif

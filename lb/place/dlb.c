/*
 * Dynamic load balancing (Long, Zhang and Cheng): a flow that fits nowhere takes the place of a
 * smaller one between the same ends, which then looks for a place in its turn.
 *
 * The paper finds the victim a route first, and then retries the larger flow. Here the larger flow
 * reserves its room at once. On disjoint routes that is the same; where routes share links, it
 * keeps the victim from landing back on the link that it was meant to clear.
 */
#include <errno.h>

#include "lb/place/ledger.h"
#include "lb/place/plan.h"

struct victim {
	uint32_t lsp;
	uint32_t route; /* among those allowed */
};

static bool within_cap(const struct lb_plan *plan, const struct lb_path *path, double bandwidth_bps)
{
	for (uint32_t i = 0; i < path->n_links; i++)
		if (!lb_fits(bandwidth_bps, lb_plan_class_free_bps(plan, path->links[i])))
			return false;
	return true;
}

/* The smallest LSP, itself smaller than the flow, whose leaving would give the flow a route. */
static struct victim find_victim(const struct lb_plan *plan, const struct lb_path_set *allowed,
                                 uint32_t requester, double bandwidth_bps)
{
	const struct lb_lsp *lsps = plan->ledger->lsps;
	struct victim victim = {.lsp = LB_NONE};
	double smallest_bps = bandwidth_bps;

	for (uint32_t r = 0; r < allowed->n_paths; r++) {
		const struct lb_route *route = lb_routes_find(plan->routes, &allowed->paths[r]);
		double free_bps = lb_plan_free_bps(plan, &allowed->paths[r]);
		/* Only an LSP of the flow's own class leaves room under that class's cap. */
		bool any_class = within_cap(plan, &allowed->paths[r], bandwidth_bps);

		for (uint32_t i = route ? route->first_lsp : LB_NONE; i != LB_NONE;
		     i = lsps[i].next) {
			double size_bps = lsps[i].request.bandwidth_bps;
			bool wins_tie =
				victim.lsp != LB_NONE && victim.route == r && i < victim.lsp;

			if (i == requester || lsps[i].request.pinned ||
			    !(any_class || lsps[i].request.traffic_class == plan->traffic_class) ||
			    !lb_fits(bandwidth_bps, free_bps + size_bps))
				continue;
			if (size_bps < smallest_bps || (size_bps == smallest_bps && wins_tie)) {
				victim = (struct victim){i, r};
				smallest_bps = size_bps;
			}
		}
	}
	return victim;
}

/* Drops the routes that have been given to larger flows in this plan. */
static void drop_taken(const struct lb_plan *plan, struct lb_path_set *allowed)
{
	uint32_t n_kept = 0;

	for (uint32_t r = 0; r < allowed->n_paths; r++) {
		bool taken = false;

		for (uint32_t i = 0; i < plan->n_moves; i++)
			taken |= lb_path_equal(plan->moves[i].to, &allowed->paths[r]);
		if (!taken)
			allowed->paths[n_kept++] = allowed->paths[r];
	}
	allowed->n_paths = n_kept;
}

static bool surely_same(const struct lb_constraints *a, const struct lb_constraints *b)
{
	return a->avoid == b->avoid && a->max_hops == b->max_hops &&
	       a->max_delay_us == b->max_delay_us && a->avoid_links == b->avoid_links &&
	       a->n_avoid_links == b->n_avoid_links && a->avoid_nodes == b->avoid_nodes &&
	       a->n_avoid_nodes == b->n_avoid_nodes;
}

/* A victim is bound by its own constraints, which need not be those of the flow that moved it. */
static int allow_for_victim(const struct lb_plan *plan, const struct lb_request *flow,
                            const struct lb_request *victim, struct lb_path_set *allowed)
{
	int err = 0;

	if (!surely_same(&victim->constraints, &flow->constraints)) {
		lb_path_set_release(allowed);
		err = lb_paths_shortest(plan->graph, victim->from, victim->to, &victim->constraints,
		                        LB_MAX_PATHS, allowed);
	}
	drop_taken(plan, allowed);
	return err;
}

/* Each turn uses up a route and passes to a smaller flow, so no LSP moves twice. */
static int displace(struct lb_plan *plan, uint32_t requester, const struct lb_request *flow,
                    struct lb_path_set *allowed)
{
	for (uint32_t lsp = requester;;) {
		const struct lb_path *path = lb_plan_first_fit(plan, allowed, flow->bandwidth_bps);
		const struct lb_request *next;
		struct victim victim;
		int err;

		if (path)
			return lb_plan_assign(plan, lsp, path, flow->bandwidth_bps);
		if (plan->preempting)
			return -ENOSPC;
		victim = find_victim(plan, allowed, requester, flow->bandwidth_bps);
		if (victim.lsp == LB_NONE)
			return -ENOSPC;

		next = &plan->ledger->lsps[victim.lsp].request;
		lb_plan_lift(plan, victim.lsp);
		err = lb_plan_assign(plan, lsp, &allowed->paths[victim.route], flow->bandwidth_bps);
		if (!err)
			err = allow_for_victim(plan, flow, next, allowed);
		if (err)
			return err;
		lsp = victim.lsp;
		flow = next;
		plan->traffic_class = flow->traffic_class;
	}
}

static int plan_dlb(struct lb_plan *plan, uint32_t lsp, const struct lb_request *request)
{
	struct lb_path_set routes;
	int err = lb_plan_candidates(plan, request, LB_MAX_PATHS, &routes);

	if (err)
		return err;
	err = displace(plan, lsp, request, &routes);
	lb_path_set_release(&routes);
	if (err != -ENOSPC)
		return err;

	/* Undo the trial moves, and look beyond the candidates. */
	lb_plan_begin(plan, lsp, plan->preempting);
	err = lb_plan_lightest(plan, lsp, request, NULL, NULL);
	if (plan->rejection == LB_REJECTED_BANDWIDTH)
		plan->rejection = LB_REJECTED_NO_ROOM_MADE;
	return err;
}

const struct lb_placer lb_placer_dlb = {
	.name = "dlb",
	.summary = "the shortest route that fits, moving smaller LSPs to make room",
	.plan = plan_dlb,
};

#include "lb/place/plan.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "lb/place/ledger.h"

void lb_plan_reset(struct lb_plan *plan)
{
	memcpy(plan->reserved_bps, plan->ledger->reserved_bps,
	       plan->ledger->graph->n_links * sizeof(*plan->reserved_bps));
	plan->n_moves = 0;
	plan->rejection = LB_ACCEPTED;
	plan->available_bps = 0;
	plan->bottleneck = LB_NONE;
}

int lb_plan_candidates(struct lb_plan *plan, const struct lb_request *request,
                       struct lb_path_set *candidates)
{
	const struct lb_graph *graph = plan->ledger->graph;
	int err = lb_paths_shortest(graph, request->from, request->to, &request->constraints,
	                            LB_MAX_PATHS, candidates);

	if (err || candidates->n_paths > 0)
		return err;
	lb_path_set_release(candidates);

	/* Tell the operator whether the network or the request is at fault. */
	err = lb_paths_shortest(graph, request->from, request->to, NULL, 1, candidates);
	if (!err)
		err = lb_plan_reject(plan,
		                     candidates->n_paths ? LB_REJECTED_CONSTRAINTS
		                                         : LB_REJECTED_UNREACHABLE,
		                     NULL, 0);
	lb_path_set_release(candidates);
	return err;
}

static double link_free_bps(const struct lb_plan *plan, uint32_t link)
{
	return fmax(plan->ledger->graph->links[link].capacity_bps - plan->reserved_bps[link], 0);
}

static uint32_t tightest_link(const struct lb_plan *plan, const struct lb_path *path)
{
	uint32_t tightest = path->links[0];

	for (uint32_t i = 1; i < path->n_links; i++)
		if (link_free_bps(plan, path->links[i]) < link_free_bps(plan, tightest))
			tightest = path->links[i];
	return tightest;
}

double lb_plan_free_bps(const struct lb_plan *plan, const struct lb_path *path)
{
	return link_free_bps(plan, tightest_link(plan, path));
}

const struct lb_path *lb_plan_first_fit(const struct lb_plan *plan,
                                        const struct lb_path_set *candidates, double bandwidth_bps)
{
	for (uint32_t i = 0; i < candidates->n_paths; i++)
		if (lb_fits(bandwidth_bps, lb_plan_free_bps(plan, &candidates->paths[i])))
			return &candidates->paths[i];
	return NULL;
}

static void reserve(struct lb_plan *plan, const struct lb_path *path, double bandwidth_bps)
{
	for (uint32_t i = 0; i < path->n_links; i++)
		plan->reserved_bps[path->links[i]] += bandwidth_bps;
}

void lb_plan_lift(struct lb_plan *plan, uint32_t lsp)
{
	const struct lb_lsp *entry = &plan->ledger->lsps[lsp];

	reserve(plan, &entry->route->path, -entry->request.bandwidth_bps);
}

int lb_plan_assign(struct lb_plan *plan, uint32_t lsp, const struct lb_path *path,
                   double bandwidth_bps)
{
	const struct lb_route *route = lb_routes_add(plan->routes, path);

	if (!route)
		return -ENOMEM;
	if (plan->n_moves == plan->max_moves) {
		uint32_t max_moves = 2 * plan->max_moves + LB_MAX_PATHS;
		struct lb_move *moves = realloc(plan->moves, max_moves * sizeof(*moves));

		if (!moves)
			return -ENOMEM;
		plan->moves = moves;
		plan->max_moves = max_moves;
	}
	plan->moves[plan->n_moves++] = (struct lb_move){
		.lsp = lsp,
		.from = lb_ledger_path(plan->ledger, lsp),
		.to = &route->path,
		.bandwidth_bps = bandwidth_bps,
	};
	reserve(plan, path, bandwidth_bps);
	return 0;
}

int lb_plan_reject(struct lb_plan *plan, enum lb_rejection rejection, const struct lb_path *paths,
                   uint32_t n_paths)
{
	plan->rejection = rejection;
	for (uint32_t i = 0; i < n_paths; i++) {
		uint32_t link = tightest_link(plan, &paths[i]);

		if (i == 0 || link_free_bps(plan, link) > plan->available_bps) {
			plan->available_bps = link_free_bps(plan, link);
			plan->bottleneck = link;
		}
	}
	return -ENOSPC;
}

const char *lb_rejection_text(enum lb_rejection rejection)
{
	static const char *const texts[] = {
		[LB_ACCEPTED] = "accepted",
		[LB_REJECTED_UNREACHABLE] = "the network has no route to the tail end",
		[LB_REJECTED_CONSTRAINTS] =
			"every route is over the hop limit or crosses a link that can't be used",
		[LB_REJECTED_BANDWIDTH] = "no route has enough free bandwidth",
		[LB_REJECTED_NO_ROOM_MADE] =
			"no route has enough free bandwidth, and no smaller LSP can move to make room",
		[LB_REJECTED_PATH_FULL] = "its path has too little free bandwidth",
	};

	return texts[rejection];
}

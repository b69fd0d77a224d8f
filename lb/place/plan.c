#include "lb/place/plan.h"

#include <errno.h>
#include <math.h>
#include <string.h>

#include "lb/place/ledger.h"

#define CONGESTED_BELOW 0.1 /* of a link's capacity free */

static void leave_out_weaker(struct lb_plan *plan, unsigned setup_priority)
{
	for (uint32_t l = 0; l < plan->graph->n_links; l++) {
		plan->reserved_bps[l] = 0;
		for (unsigned hold = 0; hold <= setup_priority; hold++)
			plan->reserved_bps[l] += plan->ledger->links[l].held_bps[hold] +
			                         plan->ledger->others[l].held_bps[hold];
	}
}

static void count_classes(struct lb_plan *plan, unsigned weakest)
{
	for (uint32_t l = 0; l < plan->graph->n_links; l++)
		for (unsigned c = 0; c < LB_CLASSES; c++)
			plan->class_bps[l][c] =
				plan->graph->max_shares[l][c] < 1
					? lb_class_held_bps(&plan->ledger->classes[l][c], weakest)
					: 0;
}

void lb_plan_begin(struct lb_plan *plan, uint32_t requester, bool preempting)
{
	const struct lb_ledger *ledger = plan->ledger;
	const struct lb_request *request =
		requester == LB_NONE ? NULL : &ledger->lsps[requester].request;
	unsigned weakest = request && preempting ? request->setup_priority : LB_PRIORITIES - 1;
	uint32_t n_links = plan->graph->n_links;

	for (uint32_t l = 0; l < n_links; l++)
		plan->reserved_bps[l] = ledger->reserved_bps[l] + ledger->others[l].total_bps;
	memcpy(plan->n_crossing, ledger->n_crossing, n_links * sizeof(*plan->n_crossing));
	plan->requester = requester;
	plan->preempting = preempting;
	plan->traffic_class = request ? request->traffic_class : 0;
	plan->n_moves = 0;
	plan->rejection = LB_ACCEPTED;
	if (preempting)
		leave_out_weaker(plan, weakest);
	if (plan->class_bps)
		count_classes(plan, weakest);
	if (request && lb_ledger_path(ledger, requester))
		lb_plan_lift(plan, requester);
}

double lb_plan_unreserved_bps(const struct lb_plan *plan, uint32_t link)
{
	double free_bps = plan->graph->links[link].capacity_bps - plan->reserved_bps[link];

	return free_bps > 0 ? free_bps : 0;
}

double lb_plan_class_free_bps(const struct lb_plan *plan, uint32_t link)
{
	if (!plan->class_bps || plan->graph->max_shares[link][plan->traffic_class] == 1)
		return INFINITY;
	return fmax(lb_graph_class_bps(plan->graph, link, plan->traffic_class) -
	                    plan->class_bps[link][plan->traffic_class],
	            0);
}

double lb_plan_link_free_bps(const struct lb_plan *plan, uint32_t link)
{
	double free_bps = lb_plan_unreserved_bps(plan, link);

	return plan->class_bps ? fmin(free_bps, lb_plan_class_free_bps(plan, link)) : free_bps;
}

bool lb_plan_is_congested(const struct lb_plan *plan, uint32_t link)
{
	return !lb_fits(CONGESTED_BELOW * plan->graph->links[link].capacity_bps,
	                lb_plan_unreserved_bps(plan, link));
}

static uint32_t tightest_link(const struct lb_plan *plan, const struct lb_path *path)
{
	uint32_t tightest = path->links[0];

	for (uint32_t i = 1; i < path->n_links; i++)
		if (lb_plan_link_free_bps(plan, path->links[i]) <
		    lb_plan_link_free_bps(plan, tightest))
			tightest = path->links[i];
	return tightest;
}

double lb_plan_free_bps(const struct lb_plan *plan, const struct lb_path *path)
{
	return lb_plan_link_free_bps(plan, tightest_link(plan, path));
}

static void reserve(struct lb_plan *plan, uint32_t lsp, uint32_t link, double more_bps)
{
	plan->reserved_bps[link] += more_bps;
	if (plan->class_bps)
		plan->class_bps[link][plan->ledger->lsps[lsp].request.traffic_class] += more_bps;
}

void lb_plan_lift(struct lb_plan *plan, uint32_t lsp)
{
	const struct lb_lsp *entry = &plan->ledger->lsps[lsp];

	for (uint32_t i = 0; i < entry->route->path.n_links; i++) {
		reserve(plan, lsp, entry->route->links[i], -entry->request.bandwidth_bps);
		plan->n_crossing[entry->route->links[i]]--;
	}
}

static enum lb_move_cause cause_of(const struct lb_plan *plan, uint32_t lsp, bool has_path)
{
	if (plan->requester == LB_NONE)
		return LB_MOVE_RELIEVES;
	if (plan->requester == lsp)
		return LB_MOVE_REQUESTED;
	return has_path ? LB_MOVE_MAKES_ROOM : LB_MOVE_PREEMPTED;
}

int lb_plan_assign(struct lb_plan *plan, uint32_t lsp, const struct lb_path *path,
                   double bandwidth_bps)
{
	const struct lb_route *route = path ? lb_routes_add(plan->routes, path) : NULL;

	if ((path && !route) || LB_RESERVE(plan->moves, plan->max_moves, plan->n_moves + 1) < 0)
		return -ENOMEM;
	plan->moves[plan->n_moves++] = (struct lb_move){
		.lsp = lsp,
		.from = lb_ledger_path(plan->ledger, lsp),
		.to = route ? &route->path : NULL,
		.bandwidth_bps = bandwidth_bps,
		.cause = cause_of(plan, lsp, path),
	};
	for (uint32_t i = 0; path && i < path->n_links; i++) {
		reserve(plan, lsp, path->links[i], bandwidth_bps);
		plan->n_crossing[path->links[i]]++;
	}
	return 0;
}

int lb_plan_reject(struct lb_plan *plan, enum lb_rejection rejection, const struct lb_path *path)
{
	plan->rejection = rejection;
	plan->bottleneck = path ? tightest_link(plan, path) : LB_NONE;
	plan->available_bps = path ? lb_plan_link_free_bps(plan, plan->bottleneck) : 0;
	plan->capped = path && plan->available_bps < lb_plan_unreserved_bps(plan, plan->bottleneck);
	return -ENOSPC;
}

const char *lb_rejection_text(enum lb_rejection rejection)
{
	static const char *const texts[] = {
		[LB_ACCEPTED] = "accepted",
		[LB_REJECTED_UNREACHABLE] = "the network has no route to the tail end",
		[LB_REJECTED_CONSTRAINTS] =
			"every route is over the hop limit or the delay bound, or crosses a link that can't be used",
		[LB_REJECTED_BANDWIDTH] = "no route has enough free bandwidth",
		[LB_REJECTED_NO_ROOM_MADE] =
			"no route has enough free bandwidth, and no smaller LSP can move to make room",
		[LB_REJECTED_PATH_FULL] = "its path has too little free bandwidth",
		[LB_REJECTED_COST] = "every route with enough free bandwidth costs too much",
		[LB_REJECTED_TOO_MANY_PAIRS] =
			"the algorithm can't handle so many pairs on a network of this size",
		[LB_REJECTED_NO_TREE] =
			"no tree was found within the limits on hops, delay and branches",
	};

	return texts[rejection];
}

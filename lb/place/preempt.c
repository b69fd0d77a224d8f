/*
 * Pre-emption, by the priorities of RFC 3209, section 4.7. The request is routed as if the weaker
 * LSPs weren't there, and then each link of its path loses as few of them as will make room.
 * Where its class is at its cap, LSPs of that class go first, since no others would help.
 * Other head ends' LSPs are left where they are: their claims lose, and their head ends move them.
 */
#include <errno.h>

#include "lb/place/ledger.h"

/* What has to make room: a link, or the share of it that the request's class may have. */
struct pool {
	uint32_t link;
	bool of_class;
};

static bool any_weaker(const struct lb_ledger *ledger, unsigned setup_priority)
{
	for (unsigned hold = setup_priority + 1; hold < LB_PRIORITIES; hold++)
		if (ledger->n_holding[hold] > 0)
			return true;
	return ledger->others_weakest > setup_priority;
}

/* The weakest first. Among equals, the smallest that covers the shortfall, else the largest. */
static bool goes_first(const struct lb_ledger *ledger, uint32_t first, uint32_t second,
                       double shortfall_bps)
{
	const struct lb_request *a = &ledger->lsps[first].request;
	const struct lb_request *b = &ledger->lsps[second].request;
	bool covers = lb_fits(shortfall_bps, a->bandwidth_bps);

	if (a->hold_priority != b->hold_priority)
		return a->hold_priority > b->hold_priority;
	if (covers != lb_fits(shortfall_bps, b->bandwidth_bps))
		return covers;
	if (a->bandwidth_bps != b->bandwidth_bps)
		return covers == (a->bandwidth_bps < b->bandwidth_bps);
	return first < second;
}

static uint32_t choose_victim(const struct lb_ledger *ledger, const struct lb_request *request,
                              struct pool pool, double shortfall_bps)
{
	uint32_t link = pool.link, victim = LB_NONE;

	for (uint32_t i = 0; i < ledger->n_crossing[link]; i++) {
		uint32_t lsp = ledger->links[link].lsps[i];
		const struct lb_lsp *entry = &ledger->lsps[lsp];

		if (entry->evicted || entry->request.bandwidth_bps == 0 ||
		    entry->request.hold_priority <= request->setup_priority ||
		    (pool.of_class && entry->request.traffic_class != request->traffic_class))
			continue;
		if (victim == LB_NONE || goes_first(ledger, lsp, victim, shortfall_bps))
			victim = lsp;
	}
	return victim;
}

static double others_weaker_bps(const struct lb_ledger *ledger, struct pool pool, uint32_t lsp)
{
	const struct lb_request *request = &ledger->lsps[lsp].request;
	const double *held_bps =
		pool.of_class ? ledger->classes[pool.link][request->traffic_class].others_bps
			      : ledger->others[pool.link].held_bps;
	double bps = 0;

	for (unsigned hold = request->hold_priority + 1; hold < LB_PRIORITIES; hold++)
		bps += held_bps[hold];
	return bps;
}

static double excess_bps(const struct lb_plan *plan, struct pool pool)
{
	if (pool.of_class)
		return plan->class_bps[pool.link][plan->traffic_class] -
		       lb_graph_class_bps(plan->graph, pool.link, plan->traffic_class);
	return plan->reserved_bps[pool.link] - plan->graph->links[pool.link].capacity_bps;
}

static bool is_short(const struct lb_request *request, double shortfall_bps)
{
	return !lb_fits(request->bandwidth_bps, request->bandwidth_bps - shortfall_bps);
}

static int clear_pool(struct lb_ledger *ledger, const struct lb_request *request, struct pool pool)
{
	struct lb_plan *plan = &ledger->plan;

	for (;;) {
		double shortfall_bps = excess_bps(plan, pool);
		uint32_t victim;

		if (!is_short(request, shortfall_bps))
			return 0;
		victim = choose_victim(ledger, request, pool, shortfall_bps);
		/* The path fitted without the weaker LSPs, so the rest is others', or rounding. */
		if (victim == LB_NONE)
			return 0;
		shortfall_bps -= others_weaker_bps(ledger, pool, victim);
		if (!is_short(request, shortfall_bps))
			return 0;
		victim = choose_victim(ledger, request, pool, shortfall_bps);
		lb_plan_lift(plan, victim);
		if (lb_plan_assign(plan, victim, NULL, ledger->lsps[victim].request.bandwidth_bps))
			return -ENOMEM;
		ledger->lsps[victim].evicted = true;
	}
}

int lb_ledger_preempt(struct lb_ledger *ledger, uint32_t lsp, const struct lb_request *request)
{
	struct lb_plan *plan = &ledger->plan;
	const struct lb_path *path;
	int err;

	if (!any_weaker(ledger, request->setup_priority))
		return -ENOSPC;
	lb_plan_begin(plan, lsp, true);
	err = request->placer->plan(plan, lsp, request);
	if (err)
		return err;
	path = plan->moves[0].to;

	lb_plan_begin(plan, lsp, false);
	err = lb_plan_assign(plan, lsp, path, request->bandwidth_bps);
	for (uint32_t i = 0; !err && i < path->n_links; i++)
		if (lb_graph_class_share(plan->graph, path->links[i], request->traffic_class) < 1)
			err = clear_pool(ledger, request, (struct pool){path->links[i], true});
	for (uint32_t i = 0; !err && i < path->n_links; i++)
		err = clear_pool(ledger, request, (struct pool){path->links[i], false});
	/* Nothing is evicted until the plan is committed. */
	for (size_t i = 0; i < plan->n_moves; i++)
		ledger->lsps[plan->moves[i].lsp].evicted = false;
	return err;
}

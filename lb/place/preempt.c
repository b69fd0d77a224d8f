/*
 * Pre-emption, by the priorities of RFC 3209, section 4.7. The request is routed as if the weaker
 * LSPs weren't there, and then each link of its path loses as few of them as will make room.
 * Other head ends' LSPs are left where they are: their claims lose, and their head ends move them.
 */
#include <errno.h>

#include "lb/place/ledger.h"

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
                              uint32_t link, double shortfall_bps)
{
	uint32_t victim = LB_NONE;

	for (uint32_t i = 0; i < ledger->n_crossing[link]; i++) {
		uint32_t lsp = ledger->links[link].lsps[i];
		const struct lb_lsp *entry = &ledger->lsps[lsp];

		if (entry->evicted || entry->request.bandwidth_bps == 0 ||
		    entry->request.hold_priority <= request->setup_priority)
			continue;
		if (victim == LB_NONE || goes_first(ledger, lsp, victim, shortfall_bps))
			victim = lsp;
	}
	return victim;
}

static double others_weaker_bps(const struct lb_ledger *ledger, uint32_t link, uint32_t lsp)
{
	double bps = 0;

	for (unsigned hold = ledger->lsps[lsp].request.hold_priority + 1; hold < LB_PRIORITIES;
	     hold++)
		bps += ledger->others[link].held_bps[hold];
	return bps;
}

static bool is_short(const struct lb_request *request, double shortfall_bps)
{
	return !lb_fits(request->bandwidth_bps, request->bandwidth_bps - shortfall_bps);
}

static int clear_link(struct lb_ledger *ledger, const struct lb_request *request, uint32_t link)
{
	struct lb_plan *plan = &ledger->plan;

	for (;;) {
		double shortfall_bps =
			plan->reserved_bps[link] - plan->graph->links[link].capacity_bps;
		uint32_t victim;

		if (!is_short(request, shortfall_bps))
			return 0;
		victim = choose_victim(ledger, request, link, shortfall_bps);
		/* The path fitted without the weaker LSPs, so the rest is others', or rounding. */
		if (victim == LB_NONE)
			return 0;
		shortfall_bps -= others_weaker_bps(ledger, link, victim);
		if (!is_short(request, shortfall_bps))
			return 0;
		victim = choose_victim(ledger, request, link, shortfall_bps);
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
		err = clear_link(ledger, request, path->links[i]);
	/* Nothing is evicted until the plan is committed. */
	for (size_t i = 0; i < plan->n_moves; i++)
		ledger->lsps[plan->moves[i].lsp].evicted = false;
	return err;
}

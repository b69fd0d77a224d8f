/* Lowest cost, as Parhizkari, Jahanshahi and Maraqi give it: by metric, with a cap on the total. */
#include "lb/place/plan.h"

static double weigh(const struct lb_link_state *link, const void *context)
{
	(void)context;
	return link->metric;
}

static int plan_lc(struct lb_plan *plan, uint32_t lsp, const struct lb_request *request)
{
	int err = lb_plan_find(plan, request, weigh, NULL);

	if (err)
		return err;
	if (request->max_cost > 0 && !lb_fits(plan->search.weight, request->max_cost))
		return lb_plan_reject(plan, LB_REJECTED_COST, NULL);
	return lb_plan_assign(plan, lsp, &plan->search.path, request->bandwidth_bps);
}

const struct lb_placer lb_placer_lc = {
	.name = "lc",
	.summary = "the path of least metric that fits",
	.plan = plan_lc,
};

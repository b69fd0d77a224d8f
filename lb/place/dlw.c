/* Dynamic link weight (Pham and Lavery). The formula is our stand-in for theirs. */
#include "lb/place/plan.h"

static double weigh(const struct lb_link_state *link, const void *context)
{
	(void)context;
	return 1 / link->free_bps;
}

static int plan_dlw(struct lb_plan *plan, uint32_t lsp, const struct lb_request *request)
{
	return lb_plan_lightest(plan, lsp, request, weigh, NULL);
}

const struct lb_placer lb_placer_dlw = {
	.name = "dlw",
	.summary = "links weigh more as they fill (a stand-in formula)",
	.plan = plan_dlw,
};

/* Shortest widest path. */
#include "lb/place/plan.h"

static int plan_swp(struct lb_plan *plan, uint32_t lsp, const struct lb_request *request)
{
	return lb_plan_widest(plan, lsp, request, false);
}

const struct lb_placer lb_placer_swp = {
	.name = "swp",
	.summary = "of the widest paths, the shortest",
	.plan = plan_swp,
};

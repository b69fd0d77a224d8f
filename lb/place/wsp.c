/* Widest shortest path (Guérin, Orda and Williams). */
#include "lb/place/plan.h"

static int plan_wsp(struct lb_plan *plan, uint32_t lsp, const struct lb_request *request)
{
	return lb_plan_widest(plan, lsp, request, true);
}

const struct lb_placer lb_placer_wsp = {
	.name = "wsp",
	.summary = "of the shortest paths that fit, the widest",
	.plan = plan_wsp,
};

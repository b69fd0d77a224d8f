/* Minimum hop: the plainest constrained shortest path. */
#include "lb/place/plan.h"

static int plan_minhop(struct lb_plan *plan, uint32_t lsp, const struct lb_request *request)
{
	return lb_plan_lightest(plan, lsp, request, NULL, NULL);
}

const struct lb_placer lb_placer_minhop = {
	.name = "minhop",
	.summary = "the path of fewest hops that fits",
	.plan = plan_minhop,
};

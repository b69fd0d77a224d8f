/* Topology-based static load balancing (Long, Zhang and Cheng). */
#include "lb/place/plan.h"

static int plan_tslb(struct lb_plan *plan, uint32_t lsp, const struct lb_request *request)
{
	return lb_plan_choose(plan, lsp, request, lb_plan_first_fit);
}

const struct lb_placer lb_placer_tslb = {
	.name = "tslb",
	.summary = "the shortest route that fits",
	.plan = plan_tslb,
};

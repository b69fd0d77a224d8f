/* Topology-based static load balancing (Long, Zhang and Cheng). */
#include "lb/place/plan.h"

static int plan_tslb(struct lb_plan *plan, uint32_t lsp, const struct lb_request *request)
{
	struct lb_path_set routes;
	const struct lb_path *path;
	int err = lb_plan_candidates(plan, request, LB_MAX_PATHS, &routes);

	if (err)
		return err;
	path = lb_plan_first_fit(plan, &routes, request->bandwidth_bps);
	if (path)
		err = lb_plan_assign(plan, lsp, path, request->bandwidth_bps);
	else
		err = lb_plan_lightest(plan, lsp, request, NULL, NULL);
	lb_path_set_release(&routes);
	return err;
}

const struct lb_placer lb_placer_tslb = {
	.name = "tslb",
	.summary = "the shortest route that fits",
	.plan = plan_tslb,
};

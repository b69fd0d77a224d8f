/* Shortest path first, with no admission test: what an IGP would do. */
#include "lb/place/plan.h"

static int plan_spf(struct lb_plan *plan, uint32_t lsp, const struct lb_request *request)
{
	struct lb_path_set routes;
	int err = lb_plan_candidates(plan, request, 1, &routes);

	if (err)
		return err;
	err = lb_plan_assign(plan, lsp, &routes.paths[0], request->bandwidth_bps);
	lb_path_set_release(&routes);
	return err;
}

const struct lb_placer lb_placer_spf = {
	.name = "spf",
	.summary = "the shortest route, whether it fits or not",
	.plan = plan_spf,
	.overbooks = true,
};

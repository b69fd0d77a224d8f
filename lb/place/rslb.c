/* Resource-based static load balancing (Long, Zhang and Cheng). */
#include "lb/place/plan.h"

static const struct lb_path *best_fit(const struct lb_plan *plan, const struct lb_path_set *routes,
                                      double bandwidth_bps)
{
	const struct lb_path *best = NULL;
	double least_bps = 0;

	for (uint32_t i = 0; i < routes->n_paths; i++) {
		double free_bps = lb_plan_free_bps(plan, &routes->paths[i]);

		/* A longer route must be tighter by more than rounding. */
		if (lb_fits(bandwidth_bps, free_bps) && (!best || !lb_fits(least_bps, free_bps))) {
			best = &routes->paths[i];
			least_bps = free_bps;
		}
	}
	return best;
}

static int plan_rslb(struct lb_plan *plan, uint32_t lsp, const struct lb_request *request)
{
	return lb_plan_choose(plan, lsp, request, best_fit);
}

const struct lb_placer lb_placer_rslb = {
	.name = "rslb",
	.summary = "the route that fits most tightly",
	.plan = plan_rslb,
};

/* The weight function of Ricciato and Monaco, as Parhizkari, Jahanshahi and Maraqi give it. */
#include <math.h>

#include "lb/place/plan.h"

static double weigh(const struct lb_link_state *link, const void *context)
{
	const struct lb_request *request = context;
	const double per_hop = 0.01;
	double left_bps = fmax(link->free_bps - request->bandwidth_bps, 1e-9 * link->capacity_bps);

	return link->capacity_bps / left_bps + per_hop;
}

static int plan_wf(struct lb_plan *plan, uint32_t lsp, const struct lb_request *request)
{
	return lb_plan_lightest(plan, lsp, request, weigh, request);
}

const struct lb_placer lb_placer_wf = {
	.name = "wf",
	.summary = "links weigh more as this request would fill them",
	.plan = plan_wf,
};

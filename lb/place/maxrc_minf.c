/* Maximize residual bandwidth and link capacity, minimize total flows (Krachodnok). */
#include "lb/place/plan.h"

static double weigh(const struct lb_link_state *link, const void *context)
{
	(void)context;
	return link->n_lsps / (link->free_bps * link->capacity_bps);
}

static int plan_maxrc_minf(struct lb_plan *plan, uint32_t lsp, const struct lb_request *request)
{
	return lb_plan_lightest(plan, lsp, request, weigh, NULL);
}

const struct lb_placer lb_placer_maxrc_minf = {
	.name = "maxrc-minf",
	.summary = "prefers large, empty links with few LSPs",
	.plan = plan_maxrc_minf,
};

/*
 * Routing by criticality, from "New QoS Routing Algorithm for MPLS Networks Using Delay and
 * Bandwidth Constraints". The paper divides by the number of possible connections, which is the
 * same for every link. It tests each link against the delay bound; we bound the whole path.
 */
#include "lb/place/plan.h"

static double weigh(const struct lb_link_state *link, const void *context)
{
	(void)context;
	return (link->n_lsps + 1) / link->free_bps;
}

static int plan_critical(struct lb_plan *plan, uint32_t lsp, const struct lb_request *request)
{
	return lb_plan_lightest(plan, lsp, request, weigh, NULL);
}

const struct lb_placer lb_placer_critical = {
	.name = "critical",
	.summary = "prefers empty links with few LSPs, within the delay bound",
	.plan = plan_critical,
};

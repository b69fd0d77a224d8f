/*
 * One router's part of a solution, with the reasons. Private to lb/.
 */
#ifndef SHUNT_LB_AGENT_PLAN_H
#define SHUNT_LB_AGENT_PLAN_H

#include "lb/agent/route.h"
#include "lb/agent/snapshot.h"

struct lb_agent_move {
	struct lb_agent_decision decision; /* without its route and cause */
	struct lb_kept_route route;
};

/* Starts all zero. */
struct lb_agent_plan {
	bool made;
	uint64_t digest; /* of the snapshot */
	struct lb_agent_move *moves;
	uint32_t n_moves;
};

/* Takes the router's demands that change and are not pinned. After -ENOMEM it is not `made`. */
int lb_agent_plan_make(struct lb_agent_plan *plan, const struct lb_snapshot *snapshot,
                       const struct lb_graph *graph, const struct lb_joint *solution);
void lb_agent_plan_release(struct lb_agent_plan *plan);

#endif

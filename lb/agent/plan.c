#include "lb/agent/plan.h"

#include <errno.h>
#include <stdlib.h>

/* The share of a route that crosses a link. */
static double share_on(const struct lb_agent_route *route, uint32_t link)
{
	double share = 0;

	for (uint32_t p = 0; p < route->n_paths; p++)
		share += lb_path_crosses(&route->paths[p], link) ? route->splits[p] : 0;
	return share;
}

/* Names the hottest link that the move takes traffic off. */
static void explain(struct lb_agent_move *move, const struct lb_snapshot *s,
                    const struct lb_graph *graph, const struct lb_joint *solution,
                    const struct lb_agent_route *old)
{
	struct lb_agent_decision *decision = &move->decision;

	decision->link = LB_NONE;
	for (uint32_t p = 0; p < old->n_paths; p++)
		for (uint32_t i = 0; i < old->paths[p].n_links; i++) {
			uint32_t l = old->paths[p].links[i];
			double capacity_bps = graph->links[l].capacity_bps;
			double before = (s->routed_bps[l] + s->background_bps[l]) / capacity_bps;

			if (capacity_bps == 0 ||
			    (decision->link != LB_NONE && before <= decision->link_before) ||
			    share_on(&move->route.view, l) > share_on(old, l) - 1e-9)
				continue;
			decision->link = l;
			decision->link_before = before;
			decision->link_after = solution->load_bps[l] / capacity_bps;
		}
}

int lb_agent_plan_make(struct lb_agent_plan *plan, const struct lb_snapshot *snapshot,
                       const struct lb_graph *graph, const struct lb_joint *solution)
{
	uint32_t n_own = 0;

	for (uint32_t d = 0; d < snapshot->n_demands; d++)
		n_own += snapshot->demands[d].from == snapshot->self;
	*plan = (struct lb_agent_plan){.moves = calloc((size_t)n_own + 1, sizeof(*plan->moves))};
	if (!plan->moves)
		return -ENOMEM;
	for (uint32_t d = 0; d < snapshot->n_demands; d++) {
		const struct lb_joint_demand *demand = &snapshot->demands[d];
		const struct lb_joint_route *solved = &solution->routes[d];

		if (demand->from != snapshot->self || demand->freedom == LB_JOINT_PINNED ||
		    !solved->changed)
			continue;

		struct lb_agent_route old = lb_route_of(demand);
		struct lb_agent_route route = {solved->paths, solved->splits, solved->n_paths};
		struct lb_agent_move *move = &plan->moves[plan->n_moves++];

		if (lb_route_keep(&move->route, &route, snapshot->notes[d].fixed_paths) != 0) {
			lb_agent_plan_release(plan);
			return -ENOMEM;
		}
		move->decision = (struct lb_agent_decision){
			.demand = snapshot->notes[d].origin.index,
			.moved_bps = demand->rate_bps * lb_route_distance(&old, &route),
			.before = solution->before,
			.after = solution->after,
			.capped = solution->capped,
		};
		explain(move, snapshot, graph, solution, &old);
	}
	plan->made = true;
	return 0;
}

void lb_agent_plan_release(struct lb_agent_plan *plan)
{
	for (uint32_t m = 0; m < plan->n_moves; m++)
		lb_route_release(&plan->moves[m].route);
	free(plan->moves);
	*plan = (struct lb_agent_plan){0};
}

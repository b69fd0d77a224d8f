/*
 * The ways in which a demand gets a new route: by a plan, by a repair, by a step of level-local, or
 * from before a restart.
 */
#include "lb/agent/state.h"

#define SAME_ADVICE                                                                  \
	0.05 /* of the traffic: a withheld decision so like the last is not repeated \
	      */

static void decide(struct lb_agent *agent, struct lb_agent_decision decision,
                   const struct lb_agent_route *route)
{
	struct lb_own_demand *demand = &agent->demands[decision.demand];
	struct lb_kept_route busy = {0};

	if (decision.withheld && demand->withheld.storage &&
	    lb_route_distance(&demand->withheld.view, route) < SAME_ADVICE)
		return;
	if (lb_route_keep(&busy, route, false) == 0 &&
	    lb_route_keep(decision.withheld ? &demand->withheld : &demand->route, route,
	                  demand->given.fixed_paths) == 0) {
		decision.route = busy.view;
		agent->hooks.decide(agent->hooks.context, &decision);
		if (!decision.withheld) {
			lb_route_keep(&demand->told, &demand->route.view, true);
			lb_route_release(&demand->withheld);
			agent->demands_untold = true;
		}
	}
	lb_route_release(&busy);
}

void lb_decide_by_plan(struct lb_agent *agent, const struct lb_agent_plan *plan,
                       enum lb_agent_cause cause)
{
	for (uint32_t m = 0; m < plan->n_moves; m++) {
		struct lb_agent_decision decision = plan->moves[m].decision;

		decision.cause = cause;
		decision.withheld = agent->mode == LB_AGENT_OBSERVING;
		decide(agent, decision, &plan->moves[m].route.view);
	}
}

static bool avoids(const struct lb_constraints *constraints, uint32_t link)
{
	for (uint32_t i = 0; i < constraints->n_avoid_links; i++)
		if (constraints->avoid_links[i] == link)
			return true;
	return false;
}

/* Whether a demand has no path, or traffic on a link that it must leave. */
static bool is_broken(const struct lb_agent *agent, const struct lb_own_demand *demand,
                      struct lb_agent_decision *decision)
{
	const struct lb_agent_route *route = &demand->route.view;
	bool routed = false;

	decision->cause = LB_AGENT_CAUSE_FIRST;
	decision->link = LB_NONE;
	for (uint32_t p = 0; p < route->n_paths; p++)
		for (uint32_t i = 0; i < route->paths[p].n_links && route->splits[p] > 0; i++) {
			const struct lb_agent_link *link =
				&agent->view[route->paths[p].links[i]].shown;
			bool narrow = link->mtu && link->mtu < demand->given.mtu &&
			              !demand->given.fixed_paths;
			bool barred = avoids(&demand->given.constraints, route->paths[p].links[i]);

			routed = true;
			if (decision->cause == LB_AGENT_CAUSE_FAILURE ||
			    !(link->failed || link->drained || barred || narrow))
				continue;
			decision->link = route->paths[p].links[i];
			decision->cause = link->failed    ? LB_AGENT_CAUSE_FAILURE
			                  : link->drained ? LB_AGENT_CAUSE_DRAIN
			                  : barred        ? LB_AGENT_CAUSE_BARRED
			                                  : LB_AGENT_CAUSE_MTU;
		}
	return demand->given.method != LB_AGENT_OUTSIDE && (!routed || decision->link != LB_NONE);
}

static bool any_broken(const struct lb_agent *agent)
{
	struct lb_agent_decision decision;

	for (uint32_t d = 0; d < agent->n_demands; d++)
		if (is_broken(agent, &agent->demands[d], &decision))
			return true;
	return false;
}

/* Solves for the router's own demands alone: by level-local, or else as the joint solver does. */
static struct lb_agent_plan solve_own(struct lb_agent *agent, const struct lb_snapshot *own,
                                      bool locally)
{
	struct lb_joint_problem problem = lb_snapshot_problem(own, &agent->atlas.graph);
	struct lb_agent_plan plan = {0};
	struct lb_joint solution;

	if ((locally ? lb_joint_step_local(&problem, agent->steerable_bps, agent->offsets,
	                                   &solution)
	             : lb_joint_solve(&problem, &solution)) == 0) {
		lb_agent_plan_make(&plan, own, &agent->atlas.graph, &solution);
		lb_joint_release(&solution);
	}
	return plan;
}

/* It moves only what it must, and by any open link: a stale one is better than none. */
void lb_decide_repairs(struct lb_agent *agent)
{
	struct lb_agent_decision decision;
	struct lb_snapshot own;

	agent->routes_unchecked = false;
	if (!any_broken(agent) || lb_snapshot_init_own(&own, agent) != 0)
		return;
	own.max_move[own.self] = 0;
	for (uint32_t l = 0; l < agent->atlas.graph.n_links; l++) {
		own.background_bps[l] = agent->view[l].others_bps;
		own.mtu[l] = agent->view[l].shown.mtu;
		own.stale[l] = false;
	}
	for (uint32_t d = 0; d < own.n_demands; d++)
		if (is_broken(agent, &agent->demands[own.notes[d].origin.index], &decision))
			lb_snapshot_unpin(&own, d);

	struct lb_agent_plan plan = solve_own(agent, &own, false);

	for (uint32_t m = 0; m < plan.n_moves; m++) {
		const struct lb_own_demand *demand = &agent->demands[plan.moves[m].decision.demand];

		decision = plan.moves[m].decision;
		is_broken(agent, demand, &decision);
		decision.link_before = decision.link_after = 0;
		decision.before = decision.after = (struct lb_joint_peak){.link = LB_NONE};
		decision.capped = false;
		if (lb_route_distance(&demand->route.view, &plan.moves[m].route.view) > 0) {
			decide(agent, decision, &plan.moves[m].route.view);
			agent->standing = false;
		}
	}
	lb_agent_plan_release(&plan);
	lb_snapshot_release(&own);
}

/* It goes by measured loads, which hold even where this router can't read the others' demands. */
void lb_decide_locally(struct lb_agent *agent)
{
	struct lb_snapshot own;
	bool any = false;

	if (lb_snapshot_init_own(&own, agent) != 0)
		return;
	for (uint32_t l = 0; l < agent->atlas.graph.n_links; l++) {
		const struct lb_viewed_link *link = &agent->view[l];
		bool measured = link->shown.source == LB_AGENT_OWN ||
		                link->shown.source == LB_AGENT_REPORTED;

		own.background_bps[l] =
			measured ? link->shown.load_bps - own.routed_bps[l] : link->others_bps;
	}
	for (uint32_t d = 0; d < own.n_demands; d++) {
		enum lb_agent_method method = own.notes[d].method;

		if (own.notes[d].stale_link == LB_NONE &&
		    (method == LB_AGENT_LOCAL || (method == LB_AGENT_JOINT && agent->alone))) {
			lb_snapshot_unpin(&own, d);
			any = true;
		}
	}
	if (any) {
		struct lb_agent_plan plan = solve_own(agent, &own, true);

		agent->status.local_steps++;
		lb_decide_by_plan(agent, &plan, LB_AGENT_CAUSE_LOCAL);
		lb_agent_plan_release(&plan);
	}
	lb_snapshot_release(&own);
}

static bool keeps_limits(const struct lb_agent *agent, const struct lb_agent_demand *given,
                         const struct lb_agent_route *route)
{
	for (uint32_t p = 0; p < route->n_paths; p++)
		if (!lb_constraints_allow(&agent->atlas.graph, &given->constraints,
		                          &route->paths[p]))
			return false;
	return route->n_paths <= (given->max_paths ? given->max_paths : LB_MAX_PATHS);
}

/* Fixed paths are the caller's, so only their splits can be taken up. */
static void resume_demand(struct lb_agent *agent, uint32_t d, const struct lb_joint_demand *former)
{
	struct lb_own_demand *demand = &agent->demands[d];
	struct lb_agent_route route = lb_route_of(former);
	bool usable = demand->given.method != LB_AGENT_OUTSIDE && route.n_paths > 0;

	demand->rate.told_bps = former->rate_bps;
	demand->told_grain = former->rate_bps > 0 ? former->grain_bps / former->rate_bps : 0;
	if (demand->given.fixed_paths) {
		usable &= route.n_paths == demand->route.view.n_paths;
		for (uint32_t p = 0; usable && p < route.n_paths; p++)
			usable = lb_path_equal(&route.paths[p], &demand->route.view.paths[p]);
	} else {
		usable &= keeps_limits(agent, &demand->given, &route);
	}
	if (usable && lb_route_distance(&demand->route.view, &route) > 0)
		decide(agent,
		       (struct lb_agent_decision){.demand = d,
		                                  .cause = LB_AGENT_CAUSE_RESUMED,
		                                  .link = LB_NONE,
		                                  .before.link = LB_NONE,
		                                  .after.link = LB_NONE},
		       &route);
}

void lb_decide_resume(struct lb_agent *agent, const struct lb_record *paths,
                      const struct lb_record *demands)
{
	struct lb_head_records records = {agent->atlas.self, *paths, *demands};
	struct lb_snapshot former;

	if (lb_snapshot_init(&former, agent, &records, 1) != 0)
		return;
	for (uint32_t f = 0; f < former.n_demands; f++)
		for (uint32_t d = 0; d < agent->n_demands; d++)
			if (agent->demands[d].given.key == former.notes[f].origin.key &&
			    agent->demands[d].given.to == former.demands[f].to)
				resume_demand(agent, d, &former.demands[f]);
	agent->routes_unchecked = true;
	lb_snapshot_release(&former);
}

/*
 * Carries out the agent's decisions: first the new paths, then the buckets, and the old paths last.
 */
#include <math.h>
#include <string.h>

#include "control/log.h"
#include "control/steer/state.h"
#include "control/tables/chosen.h"
#include "control/tables/groups.h"

enum {
	ROUNDS_MOVING = 3,   /* until the outcome of a move has been measured */
	ROUNDS_PATIENT = 5,  /* of waiting for labels, before the paths that are ready make do */
	ROUNDS_WAITING = 16, /* after which a plan is out of date */
};

static uint64_t members_of(const struct plan *plan)
{
	uint64_t members = 0;

	for (unsigned i = 0; i < LB_MAX_MEMBERS; i++)
		members |= (uint64_t)(plan->splits[i] > 0) << i;
	return members;
}

static uint64_t unready_members(const struct router *router, uint32_t group)
{
	const struct config_group *config = &router->config->groups[group];
	uint64_t members = 0;

	for (uint32_t i = 0; i < config->n_members; i++)
		members |= (uint64_t)(router->lsps[config->members[i].lsp].nexthop == CONFIG_NONE)
		           << i;
	return members;
}

/* The others make up for a path that cannot be had. */
static void plan_slots(struct router *router, struct steered *steered,
                       const struct lb_agent_route *route)
{
	const uint32_t group = steered->group;

	chosen_keep(router, group, group_members_with_buckets(router, group), clock_now_us());
	for (uint32_t i = 0; i < route->n_paths; i++) {
		int member = chosen_take(router, group, &route->paths[i]);

		if (member < 0)
			story_refused(router, steered, &route->paths[i], member);
		else
			steered->plan.splits[member] = route->splits[i];
	}
}

/* Members that have the same path share its split by their weights. */
static void plan_members(const struct router *router, uint32_t group,
                         const struct lb_agent_route *route, struct plan *plan)
{
	const struct config_group *config = &router->config->groups[group];

	for (uint32_t i = 0; i < route->n_paths; i++) {
		double weights[LB_MAX_MEMBERS] = {0}, sum = 0;

		for (uint32_t m = 0; m < config->n_members; m++) {
			const struct lb_path *path = lsp_path(router, config->members[m].lsp);

			if (path && lb_path_equal(path, &route->paths[i]))
				sum += weights[m] = config->members[m].weight;
		}
		for (uint32_t m = 0; sum > 0 && m < config->n_members; m++)
			plan->splits[m] += route->splits[i] * weights[m] / sum;
	}
}

/* The share that has changed its member since the agent last heard of the group. */
static double moved_since_told(const struct router *router, const struct steered *steered)
{
	double splits[LB_MAX_MEMBERS], moved = 0;

	demands_splits(router, steered, splits);
	for (uint32_t i = 0; i < router->config->groups[steered->group].n_members; i++)
		moved += fmax(steered->told_splits[i] - splits[i], 0);
	return moved;
}

/* Carries out the plan as far as `members` can. With none, the group is left without a path. */
static void move_buckets(struct steer *steering, struct steered *steered, uint64_t members)
{
	struct router *router = steering->router;
	const struct config_group *config = &router->config->groups[steered->group];
	const bool failure = steered->plan.why.cause == LB_AGENT_CAUSE_FAILURE;
	double splits[LB_MAX_MEMBERS], old_splits[LB_MAX_MEMBERS], moved = 0;
	struct lb_buckets old, new;
	int n_moved = 0;

	for (uint32_t i = 0; i < config->n_members; i++)
		splits[i] = members >> i & 1 ? steered->plan.splits[i] : 0;
	demands_splits(router, steered, old_splits);
	group_read_buckets(router, steered->group, &old);
	new = old;
	if (members)
		n_moved =
			lb_meter_realize(&steered->meter, &new, splits, config->n_members, &moved);
	/* A bucket waits for a gap only on a path that is still wanted. */
	if (config->to && (failure || !members))
		chosen_keep(router, steered->group, members_of(&steered->plan), clock_now_us());

	int error = n_moved < 0 ? n_moved : group_steer(router, steered->group, &new);

	if (error) {
		log_error("group %s: keeps its old split: %s", config->name, strerror(-error));
		return;
	}
	tally_count_move(&steered->tally, router, steered->group, &old);
	memset(steered->lag.excess_bytes, 0, sizeof(steered->lag.excess_bytes));
	if (n_moved > 0)
		steered->moving_until_round = router->groups[steered->group].rounds + ROUNDS_MOVING;
	/* Buckets leave a dead link of the router's own before the agent can say so. */
	if (failure) {
		memcpy(old_splits, steered->told_splits, sizeof(old_splits));
		moved = moved_since_told(router, steered);
	}
	if (n_moved > 0 || moved > 0 || (config->to && !members))
		story_move(router, steered, old_splits,
		           moved * lb_agent_demand(steering->agent, steered->demand).rate_bps);
}

void moves_tidy(struct router *router, struct steered *steered)
{
	const struct config_group *config = &router->config->groups[steered->group];
	const struct group *group = &router->groups[steered->group];
	double splits[LB_MAX_MEMBERS];

	demands_splits(router, steered, splits);
	for (uint32_t i = 0; i < config->n_members; i++)
		group->members[i].weight = splits[i];
	steered->waiting &= group->rounds < steered->planned_in_round + ROUNDS_WAITING;
	if (!config->to || steered->waiting)
		return;

	uint64_t busy = group_members_with_buckets(router, steered->group);

	/* A bucket that waits for a gap is still on its former member. */
	for (uint32_t i = 0; i < config->n_members; i++)
		busy |= (uint64_t)(steered->lag.excess_bytes[i] > 0) << i;
	if (busy & group->in_use.members)
		chosen_keep(router, steered->group, busy, clock_now_us());
}

static void finish(struct steer *steering, struct steered *steered)
{
	if (!steering->router->config->groups[steered->group].flowlets.gap_us)
		moves_tidy(steering->router, steered);
	demands_tell_route(steering, steered);
}

void moves_resume(struct steer *steering, struct steered *steered)
{
	const enum lb_agent_cause cause = steered->plan.why.cause;
	uint64_t members = members_of(&steered->plan);

	if (cause == LB_AGENT_CAUSE_JOINT || cause == LB_AGENT_CAUSE_LOCAL)
		steered->waiting &= steering->router->restraint.mode == MODE_ACTIVE;
	if (!steered->waiting || members & unready_members(steering->router, steered->group))
		return;
	steered->waiting = false;
	move_buckets(steering, steered, members);
	finish(steering, steered);
}

/* A router that is not Shunt, or is out of reach, never grants a binding label. */
static bool can_wait(const struct steered *steered)
{
	return steered->waiting && steered->plan.why.cause != LB_AGENT_CAUSE_FAILURE &&
	       steered->planned_in_round < steered->waiting_since_round + ROUNDS_PATIENT;
}

void moves_decide(void *context, const struct lb_agent_decision *decision)
{
	struct steer *steering = context;
	struct router *router = steering->router;
	struct steered *steered = &steering->groups[decision->demand];
	const struct config_group *config = &router->config->groups[steered->group];

	if (decision->withheld) {
		story_withheld(router, steered, decision);
		return;
	}
	steered->plan = (struct plan){.why = *decision};
	steered->plan.why.route = (struct lb_agent_route){0};
	if (config->to)
		plan_slots(router, steered, &decision->route);
	else
		plan_members(router, steered->group, &decision->route, &steered->plan);

	uint64_t members = members_of(&steered->plan);
	uint64_t ready = members & ~unready_members(router, steered->group);
	const bool unreachable = decision->route.n_paths == 0;

	steered->planned_in_round = router->groups[steered->group].rounds;
	if (!steered->waiting)
		steered->waiting_since_round = steered->planned_in_round;
	steered->waiting = config->to && ready != members;
	if (unreachable || (ready && !can_wait(steered)))
		move_buckets(steering, steered, ready);
	finish(steering, steered);
}

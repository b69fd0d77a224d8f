/*
 * When an agent does what. A cycle is cut from the network's time, so all routers are in step.
 *
 *     0%            40%                                       100%
 *     measure, tell | snapshot, solve, vote                   | tally, move; measure, tell
 */
#include <string.h>

#include "lb/agent/state.h"

#define SNAPSHOT_PHASE 0.4
#define LAST_SNAPSHOT_PHASE 0.7
#define QUIET 0.05      /* of a cycle without reports, to take it that all have come */
#define REFINE_CYCLES 5 /* small corrections go out together, so that most cycles need no solve */
#define RENEW_CYCLES 5  /* so that the age of a steady load says something */
#define LOCAL_CYCLES 2  /* one to measure a step, and one for that to be reported */

static uint64_t network_time_us(const struct lb_agent *agent, uint64_t now_us)
{
	return agent->flood ? lb_flood_time_us(agent->flood, now_us) : now_us;
}

static uint64_t part_of_cycle(const struct lb_agent *agent, double part)
{
	return (uint64_t)(part * (double)lb_cycle_us(agent));
}

static void tell_links(struct lb_agent *agent, unsigned flags, uint64_t now_us)
{
	lb_links_draft(agent, now_us);
	lb_records_publish(agent, LB_TOPIC_LINKS, &agent->links_record, flags, now_us);
	agent->links_untold = false;
	agent->view_old = true;
}

static void tell_demands(struct lb_agent *agent, uint64_t now_us)
{
	lb_demands_draft(agent);
	lb_records_publish(agent, LB_TOPIC_DEMANDS, &agent->demands_record, 0, now_us);
	lb_records_publish(agent, LB_TOPIC_PATHS, &agent->paths_record, 0, now_us);
	agent->demands_untold = false;
}

/* Until it has published, the others go by its former records; so it takes up what those say. */
static void try_to_start(struct lb_agent *agent)
{
	uint32_t id = agent->atlas.node_ids[agent->atlas.self];
	struct lb_record paths, demands, links;

	if (agent->flood && !agent->resumed &&
	    lb_flood_get(agent->flood, id, LB_TOPIC_PATHS, &paths) &&
	    lb_flood_get(agent->flood, id, LB_TOPIC_DEMANDS, &demands)) {
		agent->resumed = true;
		lb_decide_resume(agent, &paths, &demands);
	}
	if (agent->flood && !lb_flood_synchronized(agent->flood))
		return;
	if (agent->flood && lb_flood_get(agent->flood, id, LB_TOPIC_LINKS, &links))
		lb_view_resume(agent, &links);
	agent->started = agent->links_untold = agent->demands_untold = true;
}

static void measure(struct lb_agent *agent, uint64_t now_us)
{
	uint64_t elapsed_us = now_us - agent->measured_us;

	memset(agent->link_samples, 0, agent->atlas.graph.n_links * sizeof(*agent->link_samples));
	memset(agent->demand_samples, 0, agent->n_demands * sizeof(*agent->demand_samples));
	agent->hooks.measure(agent->hooks.context, agent->link_samples, agent->demand_samples);
	agent->measured_us = now_us;
	/* Forwarding may have begun at any time in the first round. */
	if (agent->measuring) {
		lb_links_count(agent, elapsed_us, now_us);
		lb_demands_count(agent, elapsed_us);
	}
	agent->measuring = true;
}

static bool may_move(const struct lb_agent *agent)
{
	return agent->standing && agent->mode != LB_AGENT_FROZEN;
}

static bool plan_is_current(const struct lb_agent *agent)
{
	return agent->plan.made && agent->plan.digest == agent->status.digest;
}

static bool owes_vote(const struct lb_agent *agent)
{
	return agent->standing && !agent->voted && agent->peers[agent->atlas.self].voting_bps > 0;
}

static void end_cycle(struct lb_agent *agent, uint64_t cycle, uint64_t now_us)
{
	bool was_alone = agent->alone;

	if (owes_vote(agent))
		lb_votes_abstain(agent);
	else if (agent->voted && agent->standing)
		lb_votes_tally(agent, now_us);
	if (!may_move(agent))
		return;
	if (plan_is_current(agent) &&
	    (agent->mode == LB_AGENT_OBSERVING || (agent->voted && agent->agreed)))
		lb_decide_by_plan(agent, &agent->plan, LB_AGENT_CAUSE_JOINT);
	if ((agent->has_local || (was_alone && agent->alone)) && cycle % LOCAL_CYCLES == 0)
		lb_decide_locally(agent);
}

static void turn_cycle(struct lb_agent *agent, uint64_t cycle, uint64_t now_us)
{
	bool renew = now_us - agent->renewed_us >= RENEW_CYCLES * lb_cycle_us(agent);

	end_cycle(agent, cycle, now_us);
	/* After a leap of the clock or a late turn, too short a count joins the next. */
	if (now_us - agent->sampled_us >= lb_cycle_us(agent) / 2) {
		agent->sampled_us = now_us;
		lb_demands_sample(agent, cycle % REFINE_CYCLES == 0);
		lb_links_sample(agent, cycle % REFINE_CYCLES == 0);
	}
	if (renew)
		agent->renewed_us = now_us;
	tell_links(agent,
	           (renew ? LB_FLOOD_RENEW : 0) | (agent->links_untold ? LB_FLOOD_URGENT : 0),
	           now_us);
	lb_pace_update(agent, now_us);
	agent->demands_untold = agent->routes_unchecked = true;
	agent->snapped = agent->standing = agent->voted = agent->pace.late = false;
	agent->status.cycles++;
}

/* An observer works out what would happen if all observers took part. */
static bool unpin_joint_demands(const struct lb_agent *agent, struct lb_snapshot *snapshot)
{
	bool any_own = false;

	for (uint32_t d = 0; d < snapshot->n_demands; d++) {
		const struct lb_demand_note *note = &snapshot->notes[d];

		if (note->method != LB_AGENT_JOINT || note->alone || note->stale_link != LB_NONE ||
		    note->mode == LB_AGENT_FROZEN ||
		    (note->mode != LB_AGENT_ACTIVE && note->mode != agent->mode))
			continue;
		lb_snapshot_unpin(snapshot, d);
		any_own |= note->origin.node == snapshot->self;
	}
	return any_own;
}

static void take_snapshot(struct lb_agent *agent, uint64_t now_us)
{
	struct lb_snapshot snapshot;

	agent->snapped = true;
	if (!agent->started || lb_snapshot_init_all(&snapshot, agent) != 0)
		return;
	lb_survey(agent, &snapshot);
	agent->standing = agent->n_settling == 0 && !agent->isolated;
	agent->complete = agent->heard_us + part_of_cycle(agent, QUIET) <= now_us;
	agent->needs_plan = unpin_joint_demands(agent, &snapshot);
	if (agent->n_demands > 0)
		agent->status.digest = lb_snapshot_digest(&snapshot, agent);
	lb_agent_job_free(agent->job);
	agent->job = NULL;
	if (agent->standing && agent->complete && agent->needs_plan && !plan_is_current(agent))
		agent->job = lb_job_create(agent, &snapshot, now_us);
	else
		lb_snapshot_release(&snapshot);
}

/* What can't wait for the end of a cycle. */
static void react(struct lb_agent *agent, uint64_t now_us)
{
	if (agent->links_untold)
		tell_links(agent, LB_FLOOD_URGENT, now_us);
	if (agent->view_old)
		lb_view_refresh(agent);
	if (agent->routes_unchecked)
		lb_decide_repairs(agent);
	if (agent->demands_untold)
		tell_demands(agent, now_us);
}

/* How long until the snapshot. While reports pour in, a solve would be wasted, so it waits. */
static int64_t snapshot_wait_us(const struct lb_agent *agent, uint64_t time_us, uint64_t now_us)
{
	int64_t phase_us = (int64_t)(time_us % lb_cycle_us(agent));
	int64_t least_us = (int64_t)part_of_cycle(agent, SNAPSHOT_PHASE) - phase_us;
	int64_t most_us = (int64_t)part_of_cycle(agent, LAST_SNAPSHOT_PHASE) - phase_us;
	int64_t quiet_us = (int64_t)(agent->heard_us + part_of_cycle(agent, QUIET) - now_us);

	return quiet_us < least_us ? least_us : quiet_us < most_us ? quiet_us : most_us;
}

uint64_t lb_agent_run(struct lb_agent *agent, uint64_t now_us)
{
	uint64_t time_us = network_time_us(agent, now_us), round = time_us / agent->interval_us;

	if (!agent->started)
		try_to_start(agent);
	react(agent, now_us);
	if (round != agent->round) {
		uint64_t cycle = round >> agent->pace.shift;

		measure(agent, now_us);
		if (cycle != agent->round >> agent->pace.shift)
			turn_cycle(agent, cycle, now_us);
		agent->round = round;
		react(agent, now_us);
	}

	uint64_t round_left_us = (round + 1) * agent->interval_us - time_us;
	int64_t wait_us = snapshot_wait_us(agent, time_us, now_us);

	if (!agent->snapped && wait_us <= 0) {
		lb_view_refresh(agent);
		react(agent, now_us);
		take_snapshot(agent, now_us);
	}
	if (owes_vote(agent) && agent->complete && (!agent->needs_plan || plan_is_current(agent)))
		lb_votes_cast(agent, now_us);
	if (!agent->snapped && (uint64_t)wait_us < round_left_us)
		return now_us + (uint64_t)wait_us;
	return now_us + round_left_us;
}

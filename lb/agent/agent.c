/*
 * An agent's life, and what it says about itself.
 */
#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "lb/agent/state.h"

static void on_links(void *context, const struct lb_record *record, uint64_t now_us)
{
	struct lb_agent *agent = context;

	agent->heard_us = now_us;
	lb_view_notice(agent, record);
}

/* Rates and routes are published as a cycle turns, and are late if they miss its snapshot. */
static void on_demands(void *context, const struct lb_record *record, uint64_t now_us)
{
	struct lb_agent *agent = context;

	agent->heard_us = now_us;
	agent->pace.late |= agent->snapped && record->reachable;
}

static void on_vote(void *context, const struct lb_record *record, uint64_t now_us)
{
	(void)now_us;
	lb_votes_notice(context, record);
}

static int subscribe(struct lb_agent *agent)
{
	int error = lb_flood_subscribe(agent->flood, LB_TOPIC_LINKS, on_links, agent);

	if (!error)
		error = lb_flood_subscribe(agent->flood, LB_TOPIC_DEMANDS, on_demands, agent);
	if (!error)
		error = lb_flood_subscribe(agent->flood, LB_TOPIC_PATHS, on_demands, agent);
	if (!error)
		error = lb_flood_subscribe(agent->flood, LB_TOPIC_VOTES, on_vote, agent);
	return error;
}

static int init_view(struct lb_agent *agent)
{
	const struct lb_graph *graph = &agent->atlas.graph;
	size_t n_links = (size_t)graph->n_links + 1;

	agent->view = calloc(n_links, sizeof(*agent->view));
	agent->steerable_bps = calloc(n_links, sizeof(*agent->steerable_bps));
	agent->offsets = calloc(n_links, sizeof(*agent->offsets));
	agent->peers = calloc(graph->n_nodes, sizeof(*agent->peers));
	if (!agent->view || !agent->steerable_bps || !agent->offsets || !agent->peers)
		return -ENOMEM;
	for (uint32_t l = 0; l < graph->n_links; l++)
		agent->view[l].shown.reporter = LB_NONE;
	return 0;
}

int lb_agent_create(const struct lb_agent_setup *setup, uint64_t now_us, struct lb_agent **result)
{
	if (setup->interval_us == 0 || !setup->hooks.measure || !setup->hooks.decide)
		return -EINVAL;

	struct lb_agent *agent = malloc(sizeof(*agent));

	if (!agent)
		return -ENOMEM;
	*agent = (struct lb_agent){
		.flood = setup->flood,
		.hooks = setup->hooks,
		.interval_us = setup->interval_us,
		.max_move = 1,
		.round = (setup->flood ? lb_flood_time_us(setup->flood, now_us) : now_us) /
	                 setup->interval_us,
		.measured_us = now_us,
		.sampled_us = now_us,
		.isolated = setup->flood != NULL,
		.links_untold = true,
		.routes_unchecked = true,
		.agreed = true,
		.status.agreement = 1,
	};

	int error = lb_atlas_init(&agent->atlas, setup);

	if (!error)
		error = init_view(agent);
	if (!error)
		error = lb_links_init(agent);
	if (!error)
		error = lb_demands_init(agent, setup);
	if (!error && agent->flood)
		error = subscribe(agent);
	if (error) {
		lb_agent_free(agent);
		return error;
	}
	lb_pace_init(agent);
	*result = agent;
	return 0;
}

void lb_agent_free(struct lb_agent *agent)
{
	if (!agent)
		return;
	if (agent->flood)
		lb_flood_unsubscribe(agent->flood, agent);
	lb_agent_job_free(agent->job);
	lb_agent_plan_release(&agent->plan);
	lb_demands_release(agent);
	lb_atlas_release(&agent->atlas);
	free(agent->watched);
	free(agent->watched_index);
	free(agent->crossings);
	free(agent->link_samples);
	free(agent->view);
	free(agent->steerable_bps);
	free(agent->offsets);
	free(agent->peers);
	free(agent->links_record.data);
	free(agent->demands_record.data);
	free(agent->paths_record.data);
	free(agent->vote_record.data);
	free(agent);
}

void lb_agent_restrain(struct lb_agent *agent, enum lb_agent_mode mode, double max_move)
{
	max_move = fmin(fmax(max_move, 0), 1);
	if (mode == agent->mode && max_move == agent->max_move)
		return;
	if (mode != LB_AGENT_ACTIVE) {
		agent->alone = false;
		agent->agreed = true;
		agent->n_dissents = 0;
	}
	agent->mode = mode;
	agent->max_move = max_move;
	agent->standing = false;
	agent->demands_untold = true;
}

static enum lb_agent_state state_of(const struct lb_agent *agent,
                                    const struct lb_own_demand *demand)
{
	if (demand->given.method == LB_AGENT_OUTSIDE)
		return LB_AGENT_STATE_OUTSIDE;
	if (agent->mode == LB_AGENT_FROZEN)
		return LB_AGENT_STATE_FROZEN;
	if (!agent->surveyed)
		return LB_AGENT_STATE_STARTING;
	if (agent->isolated || demand->stale_link != LB_NONE)
		return LB_AGENT_STATE_STALE;
	if (agent->n_settling > 0)
		return LB_AGENT_STATE_SETTLING;
	if (demand->given.method == LB_AGENT_LOCAL || agent->alone)
		return LB_AGENT_STATE_LOCAL;
	return agent->agreed ? LB_AGENT_STATE_JOINT : LB_AGENT_STATE_DIFFERING;
}

struct lb_agent_demand_status lb_agent_demand(const struct lb_agent *agent, uint32_t demand)
{
	const struct lb_own_demand *own = &agent->demands[demand];

	return (struct lb_agent_demand_status){
		.state = state_of(agent, own),
		.stale_link = own->stale_link,
		.rate_bps = fmax(own->rate.mean_bps, 0),
		.route = own->route.view,
	};
}

struct lb_agent_status lb_agent_status(const struct lb_agent *agent)
{
	struct lb_agent_status status = agent->status;

	status.cycle_us = lb_cycle_us(agent);
	return status;
}

struct words {
	const char *name, *text;
};

#define X(constant, name, phrase) {name, phrase},
static const struct words states[] = {LB_AGENT_STATES(X)};
#undef X

const char *lb_agent_state_name(enum lb_agent_state state)
{
	return states[state].name;
}

const char *lb_agent_state_text(enum lb_agent_state state)
{
	return states[state].text;
}

const char *lb_agent_cause_text(enum lb_agent_cause cause)
{
#define X(constant, phrase) phrase,
	static const char *const phrases[] = {LB_AGENT_CAUSES(X)};
#undef X

	return phrases[cause];
}

const char *lb_agent_source_name(enum lb_agent_source source)
{
	static const char *const names[] = {
		[LB_AGENT_UNKNOWN] = "unknown",
		[LB_AGENT_OWN] = "own",
		[LB_AGENT_REPORTED] = "reported",
		[LB_AGENT_FED] = "fed",
	};

	return names[source];
}

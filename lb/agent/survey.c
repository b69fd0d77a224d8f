/*
 * What an agent learns from a snapshot, whether or not it solves it.
 */
#include <math.h>
#include <string.h>

#include "lb/agent/state.h"
#include "lb/search/reserve.h"

/* A link this busy may be dropping packets. */
#define FULL 0.98
/* Such a rise in the rates may have filled a link that no snapshot showed full. */
#define SURGE 1.1
#define DRAINING 3 /* cycles that a full queue may take to empty */
#define SETTLING 3 /* cycles, until the backgrounds show traffic that nobody publishes */

static int compare_origin(const void *key, const void *element)
{
	const struct lb_origin *a = key, *b = &((const struct lb_demand_note *)element)->origin;

	if (a->node != b->node)
		return a->node < b->node ? -1 : 1;
	return (a->index > b->index) - (a->index < b->index);
}

/* A demand's index changes when its head end gains or loses another. */
static double rate_of(const struct lb_snapshot *s, const struct lb_origin *origin)
{
	const struct lb_demand_note *note =
		bsearch(origin, s->notes, s->n_demands, sizeof(*note), compare_origin);

	if (note && note->origin.key == origin->key)
		return s->demands[note - s->notes].rate_bps;
	for (uint32_t d = 0; d < s->n_demands && s->notes[d].origin.node <= origin->node; d++)
		if (s->notes[d].origin.node == origin->node &&
		    s->notes[d].origin.key == origin->key)
			return s->demands[d].rate_bps;
	return 0;
}

/*
 * The last cycle's load is explained by the routes of that cycle, and by the rates that were
 * published after it. Older rates would count a surge twice: as demand, and as background.
 */
static void explain_loads(struct lb_agent *agent, const struct lb_snapshot *s)
{
	for (size_t w = 0; w < agent->n_watched; w++)
		agent->watched[w].explained_bps = 0;
	for (size_t c = 0; c < agent->n_crossings; c++) {
		const struct lb_crossing *crossing = &agent->crossings[c];

		agent->watched[crossing->watched].explained_bps +=
			crossing->share * rate_of(s, &crossing->origin);
	}
}

static void learn_background(struct lb_agent *agent, struct lb_watched_link *link,
                             double routed_bps)
{
	double explained_bps = link->explained_bps;

	if (link->fed) {
		link->modeled_bps += (routed_bps - link->modeled_bps) / ++link->n_modeled;
		return;
	}
	if (link->shadowed)
		link->n_draining = DRAINING;
	if (!link->shadowed && link->n_draining > 0) {
		link->n_draining--;
	} else if (agent->surveyed && link->last.elapsed_us > 0 && !link->failed) {
		/* What is lost before the link will come once the loss is mended. */
		if (link->shadowed || link->explained_bps > SURGE * link->expected_bps)
			explained_bps =
				fmin(explained_bps, lb_count_bps(&link->last) -
			                                    fmin(link->background.told_bps, 0));
		/* Traffic that passed for background may be that of a rate that was told late. */
		lb_gauge_revise(&link->background, lb_count_bps(&link->last) - explained_bps,
		                link->expected_bps - link->explained_bps);
		lb_gauge_add(&link->background, &link->last, explained_bps);
	}
	link->last = (struct lb_count){0};
	link->shadowed = false;
	if (agent->surveyed && agent->n_settling == 0)
		lb_gauge_shift(&link->load, routed_bps - link->explained_bps);
	link->expected_bps = routed_bps;
}

static void note_crossings(struct lb_agent *agent, const struct lb_snapshot *s, uint32_t d,
                           uint32_t p)
{
	const struct lb_path *path = &s->demands[d].paths[p];
	bool shadowed = false;

	for (uint32_t i = 0; i < path->n_links && s->demands[d].splits[p] > 0; i++) {
		uint32_t l = path->links[i], w = agent->watched_index[l];

		if (w != LB_NONE && LB_RESERVE(agent->crossings, agent->max_crossings,
		                               agent->n_crossings + 1) == 0) {
			agent->crossings[agent->n_crossings++] = (struct lb_crossing){
				s->notes[d].origin, w, s->demands[d].splits[p]};
			agent->watched[w].shadowed |= shadowed;
		}
		shadowed |= s->failed[l] || s->routed_bps[l] + s->background_bps[l] >
		                                    FULL * agent->atlas.graph.links[l].capacity_bps;
	}
}

static bool votes(const struct lb_demand_note *note)
{
	return note->method == LB_AGENT_JOINT && note->mode == LB_AGENT_ACTIVE &&
	       note->stale_link == LB_NONE;
}

/* The traffic of a head end that comes or goes passes between the demands and the background. */
static void count_heads(struct lb_agent *agent, const struct lb_snapshot *s)
{
	uint32_t d = 0;

	agent->status.n_demands = s->n_demands;
	agent->status.n_head_ends = 0;
	agent->n_settling -= agent->n_settling > 0;
	for (uint32_t n = 0; n < agent->atlas.graph.n_nodes; n++) {
		struct lb_peer *peer = &agent->peers[n];
		uint32_t first = d;
		double rate_bps = 0;

		peer->voting_bps = 0;
		for (; d < s->n_demands && s->notes[d].origin.node == n; d++) {
			rate_bps += s->demands[d].rate_bps;
			/* An idle demand has a say too, if only a small one. */
			peer->voting_bps += votes(&s->notes[d]) ? s->demands[d].rate_bps + 1 : 0;
		}
		if (agent->surveyed && peer->heading != (d > first) &&
		    rate_bps + peer->rate_bps > 0)
			agent->n_settling = SETTLING;
		peer->heading = d > first;
		peer->rate_bps = rate_bps;
		agent->status.n_head_ends += peer->heading;
	}
}

static void add_steerable(struct lb_agent *agent, const struct lb_joint_demand *demand,
                          const struct lb_demand_note *note)
{
	struct lb_joint_demand unpinned = *demand;

	unpinned.freedom = note->fixed_paths ? LB_JOINT_FIXED_PATHS : LB_JOINT_FREE;
	if (note->mode == LB_AGENT_ACTIVE || demand->from == agent->atlas.self)
		lb_joint_steerable(&unpinned, agent->steerable_bps);
}

static void sum_loads(struct lb_agent *agent, const struct lb_snapshot *s)
{
	uint32_t n_links = agent->atlas.graph.n_links;

	for (uint32_t l = 0; l < n_links; l++) {
		agent->view[l].routed_bps = s->routed_bps[l];
		agent->view[l].others_bps = s->routed_bps[l] + s->background_bps[l];
	}
	memset(agent->steerable_bps, 0, n_links * sizeof(*agent->steerable_bps));
	for (uint32_t d = 0; d < s->n_demands; d++) {
		const struct lb_joint_demand *demand = &s->demands[d];

		if (agent->n_dissents > 0 || agent->has_local)
			add_steerable(agent, demand, &s->notes[d]);
		if (demand->from != s->self)
			continue;
		agent->demands[s->notes[d].origin.index].stale_link = s->notes[d].stale_link;
		for (uint32_t p = 0; p < demand->n_paths; p++)
			for (uint32_t i = 0; i < demand->paths[p].n_links; i++)
				agent->view[demand->paths[p].links[i]].others_bps -=
					demand->rate_bps * demand->splits[p];
	}
}

void lb_survey(struct lb_agent *agent, const struct lb_snapshot *snapshot)
{
	count_heads(agent, snapshot);
	explain_loads(agent, snapshot);
	for (size_t w = 0; w < agent->n_watched; w++)
		learn_background(agent, &agent->watched[w],
		                 snapshot->routed_bps[agent->watched[w].link]);
	agent->n_crossings = 0;
	for (uint32_t d = 0; d < snapshot->n_demands; d++)
		for (uint32_t p = 0; p < snapshot->demands[d].n_paths; p++)
			note_crossings(agent, snapshot, d, p);
	sum_loads(agent, snapshot);
	agent->surveyed = true;
}

#include "lb/agent/snapshot.h"

#include <errno.h>
#include <stdlib.h>

#include "lb/agent/state.h"

/* No demand, path or index takes fewer bytes of its record. */
enum {
	DEMAND_BYTES = 3,
	PATH_BYTES = 3,
};

static int allocate(struct lb_snapshot *s, const struct lb_graph *graph,
                    const struct lb_head_records *heads, uint32_t n_heads)
{
	size_t n_demands = 1, n_bytes = PATH_BYTES, n_links = (size_t)graph->n_links + 1;

	for (uint32_t h = 0; h < n_heads; h++) {
		n_demands += heads[h].demands.size / DEMAND_BYTES;
		n_bytes += heads[h].paths.size;
	}
	s->demands = reallocarray(NULL, n_demands, sizeof(*s->demands));
	s->notes = reallocarray(NULL, n_demands, sizeof(*s->notes));
	s->paths = reallocarray(NULL, n_bytes / PATH_BYTES, sizeof(*s->paths));
	s->splits = reallocarray(NULL, n_bytes / PATH_BYTES, sizeof(*s->splits));
	s->indexes = reallocarray(NULL, n_bytes, sizeof(*s->indexes));
	s->failed = calloc(n_links, sizeof(*s->failed));
	s->drained = calloc(n_links, sizeof(*s->drained));
	s->stale = calloc(n_links, sizeof(*s->stale));
	s->mtu = calloc(n_links, sizeof(*s->mtu));
	s->background_bps = calloc(n_links, sizeof(*s->background_bps));
	s->error_bps = calloc(n_links, sizeof(*s->error_bps));
	s->routed_bps = calloc(n_links, sizeof(*s->routed_bps));
	s->max_move = calloc(graph->n_nodes, sizeof(*s->max_move));
	return s->demands && s->notes && s->paths && s->splits && s->indexes && s->failed &&
	                       s->drained && s->stale && s->mtu && s->background_bps &&
	                       s->error_bps && s->routed_bps && s->max_move
	               ? 0
	               : -ENOMEM;
}

/* Routers may remember a silent link differently, so nothing that they remember is used. */
static void copy_links(struct lb_snapshot *s, const struct lb_agent *agent)
{
	for (uint32_t l = 0; l < agent->atlas.graph.n_links; l++) {
		const struct lb_viewed_link *link = &agent->view[l];

		s->failed[l] = link->shown.failed;
		s->drained[l] = link->shown.drained;
		s->stale[l] = link->shown.stale && !link->shown.failed;
		if (link->shown.failed || link->shown.stale)
			continue;
		s->mtu[l] = link->shown.mtu;
		s->background_bps[l] = link->background_bps;
		s->error_bps[l] = link->error_bps;
	}
}

static void route_demand(struct lb_snapshot *s, uint32_t d)
{
	const struct lb_joint_demand *demand = &s->demands[d];

	s->notes[d].stale_link = LB_NONE;
	for (uint32_t p = 0; p < demand->n_paths; p++)
		for (uint32_t i = 0; i < demand->paths[p].n_links; i++) {
			uint32_t link = demand->paths[p].links[i];

			s->routed_bps[link] += demand->rate_bps * demand->splits[p];
			if (s->stale[link] && s->notes[d].stale_link == LB_NONE)
				s->notes[d].stale_link = link;
		}
}

int lb_snapshot_init(struct lb_snapshot *snapshot, struct lb_agent *agent,
                     const struct lb_head_records *heads, uint32_t n_heads)
{
	*snapshot = (struct lb_snapshot){.self = agent->atlas.self};
	if (allocate(snapshot, &agent->atlas.graph, heads, n_heads) != 0) {
		lb_snapshot_release(snapshot);
		return -ENOMEM;
	}
	copy_links(snapshot, agent);
	for (uint32_t h = 0; h < n_heads; h++)
		lb_snapshot_read_head(snapshot, agent, &heads[h]);
	for (uint32_t d = 0; d < snapshot->n_demands; d++)
		route_demand(snapshot, d);
	return 0;
}

static struct lb_head_records records_of(const struct lb_agent *agent, uint32_t node)
{
	return (struct lb_head_records){node, lb_records_get(agent, node, LB_TOPIC_PATHS),
	                                lb_records_get(agent, node, LB_TOPIC_DEMANDS)};
}

int lb_snapshot_init_all(struct lb_snapshot *snapshot, struct lb_agent *agent)
{
	struct lb_head_records *heads = calloc(agent->atlas.graph.n_nodes, sizeof(*heads));
	uint32_t n_heads = 0;

	if (!heads)
		return -ENOMEM;
	for (uint32_t n = 0; n < agent->atlas.graph.n_nodes; n++) {
		heads[n_heads] = records_of(agent, n);
		n_heads += heads[n_heads].paths.reachable;
	}

	int error = lb_snapshot_init(snapshot, agent, heads, n_heads);

	free(heads);
	return error;
}

int lb_snapshot_init_own(struct lb_snapshot *snapshot, struct lb_agent *agent)
{
	lb_demands_draft(agent);

	struct lb_head_records own = records_of(agent, agent->atlas.self);

	return lb_snapshot_init(snapshot, agent, &own, 1);
}

void lb_snapshot_release(struct lb_snapshot *snapshot)
{
	free(snapshot->demands);
	free(snapshot->notes);
	free(snapshot->paths);
	free(snapshot->splits);
	free(snapshot->indexes);
	free(snapshot->failed);
	free(snapshot->drained);
	free(snapshot->stale);
	free(snapshot->mtu);
	free(snapshot->background_bps);
	free(snapshot->error_bps);
	free(snapshot->routed_bps);
	free(snapshot->max_move);
	*snapshot = (struct lb_snapshot){0};
}

void lb_snapshot_unpin(struct lb_snapshot *snapshot, uint32_t demand)
{
	snapshot->demands[demand].freedom =
		snapshot->notes[demand].fixed_paths ? LB_JOINT_FIXED_PATHS : LB_JOINT_FREE;
	snapshot->demands[demand].constraints.avoid = snapshot->stale;
}

struct lb_joint_problem lb_snapshot_problem(const struct lb_snapshot *snapshot,
                                            const struct lb_graph *graph)
{
	return (struct lb_joint_problem){
		.graph = graph,
		.demands = snapshot->demands,
		.n_demands = snapshot->n_demands,
		.failed = snapshot->failed,
		.drained = snapshot->drained,
		.mtu = snapshot->mtu,
		.background_bps = snapshot->background_bps,
		.error_bps = snapshot->error_bps,
		.max_move = snapshot->max_move,
	};
}

static uint64_t add_pair(uint64_t digest, uint32_t high, uint32_t low)
{
	return lb_digest_add(digest, (uint64_t)high << 32 | low);
}

static uint64_t add_demand(uint64_t digest, const struct lb_joint_demand *demand)
{
	const struct lb_constraints *limits = &demand->constraints;

	digest = add_pair(digest, demand->from, demand->to);
	digest = lb_digest_add_real(digest, demand->rate_bps);
	digest = lb_digest_add_real(digest, demand->grain_bps);
	digest = add_pair(digest, demand->n_paths, demand->max_paths << 8 | demand->freedom);
	digest = add_pair(digest, demand->mtu, limits->max_hops);
	digest = add_pair(digest, limits->n_avoid_links, limits->n_avoid_nodes);
	digest = lb_digest_add_real(digest, limits->max_delay_us);
	for (uint32_t p = 0; p < demand->n_paths; p++)
		digest = lb_digest_add_real(digest, demand->splits[p]);
	return digest;
}

uint64_t lb_snapshot_digest(const struct lb_snapshot *s, const struct lb_agent *agent)
{
	uint64_t digest = agent->atlas.digest;

	for (uint32_t l = 0; l < agent->atlas.graph.n_links; l++) {
		digest = add_pair(digest, s->mtu[l],
		                  s->failed[l] | s->drained[l] << 1 | s->stale[l] << 2);
		digest = lb_digest_add_real(digest, s->background_bps[l]);
		digest = lb_digest_add_real(digest, s->error_bps[l]);
	}
	for (uint32_t n = 0; n < agent->atlas.graph.n_nodes; n++)
		digest = lb_digest_add_real(digest, s->max_move[n]);
	for (uint32_t d = 0; d < s->n_demands; d++)
		digest = add_demand(digest, &s->demands[d]);
	for (size_t i = 0; i < s->n_indexes; i++)
		digest = lb_digest_add(digest, s->indexes[i]);
	return digest;
}

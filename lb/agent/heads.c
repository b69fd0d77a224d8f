/*
 * Reads a head end's records, as demands.c writes them. A demand that names what this router's
 * graph lacks is left out, and a record that is malformed is left out whole.
 */
#include "lb/agent/state.h"
#include "lb/buckets.h"

struct reading {
	struct lb_snapshot *snapshot;
	const struct lb_atlas *atlas;
	struct lb_unpacker paths, rates;
	bool foreign; /* the demand at hand names something unknown */
};

static void add_index(struct reading *r, uint32_t index)
{
	if (index == LB_NONE)
		r->foreign = true;
	else if (!r->paths.failed)
		r->snapshot->indexes[r->snapshot->n_indexes++] = index;
}

static void read_avoided(struct reading *r, struct lb_constraints *limits)
{
	struct lb_snapshot *s = r->snapshot;

	limits->max_delay_us = lb_scan_number(&r->paths);
	limits->avoid_nodes = s->indexes + s->n_indexes;
	limits->n_avoid_nodes = lb_scan_number(&r->paths);
	for (uint32_t i = 0; i < limits->n_avoid_nodes && !r->paths.failed; i++)
		add_index(r, lb_atlas_scan_node(r->atlas, &r->paths));
	limits->avoid_links = s->indexes + s->n_indexes;
	limits->n_avoid_links = lb_scan_number(&r->paths);
	for (uint32_t i = 0; i < limits->n_avoid_links && !r->paths.failed; i++) {
		uint32_t from = lb_atlas_scan_node(r->atlas, &r->paths);

		add_index(r, lb_atlas_scan_link(r->atlas, &r->paths, from));
	}
}

static void read_path(struct reading *r, const struct lb_joint_demand *demand)
{
	struct lb_snapshot *s = r->snapshot;
	double share = (double)lb_unpack_fixed(&r->paths, 2);
	struct lb_path path = {s->indexes + s->n_indexes, lb_scan_number(&r->paths)};
	uint32_t node = demand->from;

	for (uint32_t i = 0; i < path.n_links && !r->paths.failed; i++) {
		uint32_t link = lb_atlas_scan_link(r->atlas, &r->paths, node);

		add_index(r, link);
		node = link == LB_NONE ? LB_NONE : r->atlas->graph.links[link].to;
	}
	if (r->paths.failed)
		return;
	if (!r->foreign && !lb_atlas_leads(r->atlas, &path, demand->from, demand->to))
		r->foreign = true;
	s->splits[s->n_paths] = share;
	s->paths[s->n_paths++] = path;
}

static void read_route(struct reading *r, struct lb_joint_demand *demand)
{
	struct lb_snapshot *s = r->snapshot;
	size_t first = s->n_paths;
	double total = 0;

	demand->paths = s->paths + first;
	demand->splits = s->splits + first;
	demand->n_paths = lb_scan_number(&r->paths);
	r->paths.failed |= demand->n_paths > LB_MAX_MEMBERS;
	for (uint32_t p = 0; p < demand->n_paths && !r->paths.failed; p++)
		read_path(r, demand);
	for (size_t p = first; p < s->n_paths; p++)
		total += s->splits[p];
	for (size_t p = first; p < s->n_paths && total > 0; p++)
		s->splits[p] /= total;
}

static void read_demand(struct reading *r, struct lb_demand_note note)
{
	struct lb_snapshot *s = r->snapshot;
	struct lb_joint_demand demand = {.from = note.origin.node, .freedom = LB_JOINT_PINNED};
	size_t n_paths = s->n_paths, n_indexes = s->n_indexes;

	demand.rate_bps = lb_rate_unpack((uint16_t)lb_unpack_fixed(&r->rates, 2));
	demand.grain_bps =
		demand.rate_bps * lb_grain_unpack((uint8_t)lb_unpack_fixed(&r->rates, 1));

	note.origin.key = lb_scan_number(&r->paths);
	demand.to = lb_atlas_scan_node(r->atlas, &r->paths);
	r->foreign = demand.to == LB_NONE || demand.to == demand.from;

	uint64_t flags = lb_unpack_fixed(&r->paths, 1);

	note.method = flags & LB_DEMAND_METHOD;
	note.fixed_paths = flags & LB_DEMAND_FIXED;
	demand.max_paths = lb_scan_number(&r->paths);
	demand.mtu = lb_scan_number(&r->paths);
	demand.constraints.max_hops = lb_scan_number(&r->paths);
	r->paths.failed |= demand.max_paths > LB_MAX_PATHS || note.method > LB_AGENT_OUTSIDE;
	if (flags & LB_DEMAND_LIMITED)
		read_avoided(r, &demand.constraints);
	read_route(r, &demand);

	/* Without a path, it is no load; and the solver would give it one that nobody takes. */
	if (demand.n_paths == 0 && (note.fixed_paths || note.method == LB_AGENT_OUTSIDE))
		r->foreign = true;
	if (r->foreign || r->paths.failed || r->rates.failed) {
		s->n_paths = n_paths;
		s->n_indexes = n_indexes;
		return;
	}
	s->notes[s->n_demands] = note;
	s->demands[s->n_demands++] = demand;
}

void lb_snapshot_read_head(struct lb_snapshot *snapshot, struct lb_agent *agent,
                           const struct lb_head_records *head)
{
	if (head->paths.size == 0 || head->demands.size == 0)
		return;

	const struct lb_snapshot before = *snapshot;
	struct reading r = {
		.snapshot = snapshot,
		.atlas = &agent->atlas,
		.paths = lb_scan_start(head->paths.data, head->paths.size),
		.rates = lb_scan_start(head->demands.data, head->demands.size),
	};
	/* The records of a head end whose demands have just changed may not belong together yet. */
	bool paired = lb_unpack_fixed(&r.paths, 4) == lb_unpack_fixed(&r.rates, 4);
	uint64_t stance = lb_unpack_fixed(&r.rates, 1);
	double max_move = (double)lb_unpack_fixed(&r.rates, 2) / LB_WHOLE_SHARE;
	struct lb_demand_note note = {
		.origin.node = head->node,
		.mode = stance & LB_STANCE_MODE,
		.alone = stance & LB_STANCE_ALONE,
	};

	for (; paired && lb_unpack_more(&r.paths) && !r.rates.failed; note.origin.index++)
		read_demand(&r, note);
	if (r.paths.failed)
		lb_records_reject(agent, head->node, &head->paths);
	else if (r.rates.failed || (paired && lb_unpack_more(&r.rates)))
		lb_records_reject(agent, head->node, &head->demands);
	else
		snapshot->max_move[head->node] = max_move;
	if (r.paths.failed || r.rates.failed || lb_unpack_more(&r.rates))
		*snapshot = before;
}

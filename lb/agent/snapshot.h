/*
 * The records that an agent holds, as a problem for the solver. Private to lb/.
 *
 * Agents with the same graph and the same records make the same snapshot. It refers to nothing
 * else.
 */
#ifndef SHUNT_LB_AGENT_SNAPSHOT_H
#define SHUNT_LB_AGENT_SNAPSHOT_H

#include "lb/agent.h"
#include "lb/flood.h"

/* Whose a demand is. A snapshot's are in order of node, then index. */
struct lb_origin {
	uint32_t node, index, key;
};

struct lb_demand_note {
	struct lb_origin origin;
	enum lb_agent_method method;
	enum lb_agent_mode mode;
	bool alone, fixed_paths;
	uint32_t stale_link; /* that holds it; or LB_NONE */
};

struct lb_snapshot {
	uint32_t self;
	struct lb_joint_demand *demands;
	struct lb_demand_note *notes;
	uint32_t n_demands;

	bool *failed, *drained, *stale;
	uint32_t *mtu;
	double *background_bps, *error_bps;
	double *routed_bps; /* by the demands */
	double *max_move;

	/* What the demands point into, and how much of it is in use. */
	struct lb_path *paths;
	double *splits;
	uint32_t *indexes;
	size_t n_paths, n_indexes;
};

/* A head end's two records. */
struct lb_head_records {
	uint32_t node;
	struct lb_record paths, demands;
};

/*
 * The view of the links, and the demands of these head ends, all pinned. What can't be read is left
 * out. After -ENOMEM there is nothing to release.
 */
int lb_snapshot_init(struct lb_snapshot *snapshot, struct lb_agent *agent,
                     const struct lb_head_records *heads, uint32_t n_heads);
/* The same for all the head ends that are reachable, or for this router alone. */
int lb_snapshot_init_all(struct lb_snapshot *snapshot, struct lb_agent *agent);
int lb_snapshot_init_own(struct lb_snapshot *snapshot, struct lb_agent *agent);
void lb_snapshot_release(struct lb_snapshot *snapshot);

/* Lets a demand move, though not onto a stale link. */
void lb_snapshot_unpin(struct lb_snapshot *snapshot, uint32_t demand);

struct lb_joint_problem lb_snapshot_problem(const struct lb_snapshot *snapshot,
                                            const struct lb_graph *graph);
uint64_t lb_snapshot_digest(const struct lb_snapshot *snapshot, const struct lb_agent *agent);

/* heads.c: adds a head end's demands, for which there must be room. */
void lb_snapshot_read_head(struct lb_snapshot *snapshot, struct lb_agent *agent,
                           const struct lb_head_records *head);

#endif

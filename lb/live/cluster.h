/*
 * The live balancer's unit of work: groups that are connected by the links they use.
 *
 * Private to lb/. Clusters are rebuilt when members change. What has been learned about each link
 * and group belongs to the balancer, and outlasts them.
 */
#ifndef SHUNT_LB_LIVE_CLUSTER_H
#define SHUNT_LB_LIVE_CLUSTER_H

#include "lb/balancer.h"
#include "lb/split.h"

struct lb_link_memory {
	/* This round. */
	double capacity_bps, measured_bps;
	double reported_bps; /* as measured, with the round's moves applied */

	/* The estimate, kept by estimate.c. */
	double load_bps;
	double noise_bps;    /* the standard deviation of one round's measurement */
	double variance;     /* of load_bps, where one measurement's is 1 */
	double surprise_bps; /* the last measurement, less what was expected */
	double jitter_bps;   /* the noise that such surprises have shown */
	double moved_root;   /* sum of sqrt(rate / samples) over the buckets that just moved */
	double evidence;     /* that the load has risen, or if negative fallen */
	int jump;            /* the sign of the last surprise if it was beyond noise; else 0 */
	uint32_t n_samples;  /* since the load changed; 0 forgets the estimate */

	/* The plan, kept by choose.c and evict.c. */
	double target_bps;  /* what the splitter asks for */
	double planned_bps; /* under the drafts */
	double saved_bps;   /* under the saved drafts */
	double firm_bps;    /* the part that could not make way for an elephant */
};

struct lb_draft {
	struct lb_buckets buckets;
	uint32_t n_moved; /* buckets in which it differs from the table in force */
	uint32_t fixed;   /* a bucket that must stay where it is; or LB_NONE */
};

struct lb_group_memory {
	uint64_t shape;        /* a digest of the usable members and their links */
	bool regrouped;        /* in this round */
	struct lb_buckets old; /* the table that this round began with */

	/* The estimate. */
	float shares[LB_BUCKETS]; /* of the group's bytes */
	uint32_t n_samples;
	double grain_bps; /* counting noise: a rate r is measured with a variance of grain * r */

	struct lb_draft draft, saved; /* the plan, and a copy to return to */

	uint32_t silence_us[LB_BUCKETS]; /* kept by follow.c */
};

/* A pair of the splitting problem. Its paths are its usable members. */
struct lb_cluster_group {
	uint32_t index; /* in the balancer */
	struct lb_group_memory *memory;
	struct lb_group *group; /* the caller's, for this round */
	const struct lb_path *paths;
	uint32_t n_paths;
	uint8_t member_of[LB_MAX_MEMBERS], path_of[LB_MAX_MEMBERS];
};

struct lb_cluster {
	struct lb_split_problem problem; /* links and groups are numbered within the cluster */
	struct lb_link_memory **links;
	uint32_t *link_indexes; /* in the balancer */
	struct lb_cluster_group *groups;

	const struct lb_splitter *splitter;
	void *splitter_state;
	double max_move;       /* of each group, in this round */
	bool eviction_put_off; /* by the last decision */
	/* What the problem and its samples point to. */
	double *capacity_bps, *load_bps, *demand_bps, *splits, *new_splits, *weights;
	uint32_t *first_path, *hops, *path_links;
	struct lb_path *paths;
};

struct lb_clusters {
	struct lb_cluster *clusters;
	uint32_t n_clusters;
};

static inline bool lb_member_usable(const struct lb_member *member)
{
	return !member->dead && member->weight > 0;
}

/* A group without a usable member is in no cluster. On failure there are no clusters. */
int lb_clusters_build(struct lb_clusters *clusters, const struct lb_splitter *splitter,
                      const double *parameters, struct lb_link_memory *links, uint32_t n_links,
                      const struct lb_group *groups, struct lb_group_memory *memories,
                      uint32_t n_groups);
void lb_clusters_release(struct lb_clusters *clusters);

/* A sample of load_bps and splits, which the caller sets. Brings the rest up to this round. */
struct lb_split_sample lb_cluster_sample(struct lb_cluster *cluster);

/* Asks the splitter for each link's target_bps. Returns false if it would change nothing. */
bool lb_cluster_set_targets(struct lb_cluster *cluster);

/* Takes back from a group's next table the moves beyond `max_move`. False if none is left. */
bool lb_cluster_limit(const struct lb_cluster *cluster, const struct lb_cluster_group *pair,
                      struct lb_buckets *next);

/* A bucket's estimated rate. */
static inline double lb_bucket_bps(const struct lb_cluster_group *group, uint32_t bucket)
{
	return group->memory->shares[bucket] * group->group->report.rate_bps;
}

/* One that is larger than `max_move` never moves, so no plan may count on that. */
static inline bool lb_bucket_may_move(const struct lb_cluster *cluster,
                                      const struct lb_cluster_group *group, uint32_t bucket)
{
	return cluster->max_move >= 1 || group->memory->shares[bucket] <= cluster->max_move;
}

#endif

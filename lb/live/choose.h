/*
 * Chooses which buckets to move, to bring a cluster's planned loads to their targets.
 *
 * Private to lb/. It works on the groups' drafts and the links' planned_bps.
 */
#ifndef SHUNT_LB_LIVE_CHOOSE_H
#define SHUNT_LB_LIVE_CHOOSE_H

#include "lb/live/cluster.h"

enum {
	LB_MAX_MOVED = LB_BUCKETS / 2
}; /* in a group, in a round */

struct lb_drafting {
	struct lb_cluster *cluster;
	double band;         /* the least gain in utilization that is worth a change */
	uint32_t turns_left; /* bounds the work; in a turn, each group takes up what the others left
	                      */
};

/* Makes single moves until none helps. */
void lb_choose_buckets(struct lb_drafting *drafting);

/* Sends a bucket to one of its group's paths. */
void lb_draft_move(struct lb_cluster *cluster, const struct lb_cluster_group *pair, uint32_t bucket,
                   uint32_t to);

/* What a move that overshoots must gain, so that noise can't pass a large bucket back and forth. */
double lb_draft_margin(const struct lb_drafting *drafting, const struct lb_path *a,
                       const struct lb_path *b);

static inline uint32_t lb_draft_path(const struct lb_cluster_group *pair, uint32_t bucket)
{
	return pair->path_of[pair->memory->draft.buckets.member[bucket]];
}

/* How far the planned utilization is above the target. */
static inline double lb_link_excess(const struct lb_link_memory *link)
{
	return (link->planned_bps - link->target_bps) / link->capacity_bps;
}

#endif

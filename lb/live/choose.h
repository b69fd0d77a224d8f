/*
 * Chooses which of a group's buckets to move, to bring its links' planned loads to their targets.
 *
 * Private to lb/.
 */
#ifndef SHUNT_LB_LIVE_CHOOSE_H
#define SHUNT_LB_LIVE_CHOOSE_H

#include "lb/live/cluster.h"

/* A gain in utilization counts only if it is over band + sigmas * the doubt in the estimates. */
struct lb_caution {
	double band;
	double sigmas;
};

/* Updates the group's draft, and its links' planned_bps. Returns whether it moved anything. */
bool lb_choose_buckets(struct lb_cluster *cluster, const struct lb_cluster_group *pair,
                       const struct lb_caution *caution);

/* The least gain that counts between two paths. */
double lb_caution_margin(const struct lb_caution *caution, const struct lb_cluster *cluster,
                         const struct lb_path *a, const struct lb_path *b);

#endif

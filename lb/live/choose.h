/*
 * Chooses which of a group's buckets to move, to bring its links' planned loads to their targets.
 *
 * Private to lb/.
 */
#ifndef SHUNT_LB_LIVE_CHOOSE_H
#define SHUNT_LB_LIVE_CHOOSE_H

#include "lb/live/cluster.h"

/*
 * Updates the group's draft, and its links' planned_bps. Returns whether it moved anything. `band`
 * is the least gain in utilization that justifies a move which overshoots.
 */
bool lb_choose_buckets(struct lb_cluster *cluster, const struct lb_cluster_group *pair,
                       double band);

#endif

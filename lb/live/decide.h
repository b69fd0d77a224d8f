/*
 * Decides whether a cluster's buckets should move, and moves them. Private to lb/.
 */
#ifndef SHUNT_LB_LIVE_DECIDE_H
#define SHUNT_LB_LIVE_DECIDE_H

#include "lb/live/cluster.h"

/* Acts on fresh estimates. Returns whether any of the groups' tables changed. */
bool lb_level_cluster(struct lb_cluster *cluster);

#endif

/*
 * Estimates of a cluster's link loads and bucket rates, and of how far they can be trusted.
 *
 * Private to lb/.
 */
#ifndef SHUNT_LB_LIVE_ESTIMATE_H
#define SHUNT_LB_LIVE_ESTIMATE_H

#include "lb/live/cluster.h"

/*
 * Takes in a round in which everything was measured and some group had traffic. Returns false if
 * the round was set aside as an outlier, in which case nothing should be decided on it.
 */
bool lb_estimate_update(struct lb_cluster *cluster, double elapsed_s);

/* Expects a bucket's traffic on another path from now on. */
void lb_estimate_move(struct lb_cluster *cluster, const struct lb_cluster_group *pair,
                      uint32_t bucket, const struct lb_path *from, const struct lb_path *to);

/* How many rounds the estimates rest on. */
uint32_t lb_estimate_age(const struct lb_cluster *cluster);

/* The most that noise could add to the estimated gap in utilization between two paths. */
double lb_estimate_error(const struct lb_cluster *cluster, const struct lb_path *a,
                         const struct lb_path *b);

#endif

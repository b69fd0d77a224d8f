/*
 * Makes a cluster's tables follow a splitter's own steps, on each round's counters as they are:
 * no smoothing and no dead band, since its paper has none. Private to lb/.
 */
#ifndef SHUNT_LB_LIVE_FOLLOW_H
#define SHUNT_LB_LIVE_FOLLOW_H

#include "lb/live/cluster.h"

/* Each takes a round in which everything was measured, and returns whether any table changed. */

/* Gives each member the share of the buckets that the splitter's next step asks for. */
bool lb_follow_splits(struct lb_cluster *cluster);

/* Shares out only the idle buckets, by the splitter's odds. A new flow's hash is then its draw. */
bool lb_follow_odds(struct lb_cluster *cluster);

/* Notes how long each bucket has been silent. For every round, even one that is held. */
void lb_follow_silence(struct lb_group_memory *memory, const struct lb_group *group,
                       uint64_t elapsed_us);

#endif

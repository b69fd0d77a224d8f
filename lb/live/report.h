/*
 * The figures that a round hands back. They come from that round's counters alone, not from the
 * estimates, so that a log shows what was measured. Private to lb/.
 */
#ifndef SHUNT_LB_LIVE_REPORT_H
#define SHUNT_LB_LIVE_REPORT_H

#include "lb/live/cluster.h"

/* Clears the group's outputs, and fills in what was measured under the table in force. */
void lb_report_measured(struct lb_group *group, const struct lb_link_memory *links,
                        double elapsed_s);

/* Describes how the table differs from `old`, and adds that to the links' reported_bps. */
void lb_report_changes(struct lb_group *group, const struct lb_buckets *old,
                       struct lb_link_memory *links, double elapsed_s);

/* Fills in what to expect, once every group's changes are in. */
void lb_report_expected(struct lb_group *group, const struct lb_link_memory *links,
                        double elapsed_s);

#endif

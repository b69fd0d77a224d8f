/*
 * Telling a packet's source why it was dropped. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_ICMP_ERRORS_H
#define SHUNT_CONTROL_ICMP_ERRORS_H

#include "control/router.h"
#include "dataplane/punt.h"

/* Subscribes to PUNT_ERROR, and so comes before the workers start. */
void icmp_errors_start(struct router *router);

/*
 * Answers a packet whose next hop could not be resolved, or a copy that was kept of it, if the
 * rules and the rate allow an answer. Counting the packet as dropped is left to the caller.
 */
void icmp_host_unreachable(struct router *router, const struct punt *punt, uint64_t now_us);

#endif

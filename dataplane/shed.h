/*
 * A cheap end for a flood of untagged frames whose TTL expires, while no more will be answered. It
 * only saves work: the full lane would drop and count them just the same. For one worker.
 */
#ifndef SHUNT_DATAPLANE_SHED_H
#define SHUNT_DATAPLANE_SHED_H

#include "dataplane/burst.h"

/*
 * Worth calling while `mailbox.flooded`, which it clears when errors may be sent again. Frees those
 * frames, and returns how many others are left in `mbufs`. Each flow keeps its order.
 */
unsigned shed_expired(struct burst *burst, unsigned interface, struct rte_mbuf **mbufs, unsigned n,
                      uint64_t now_ns);

#endif

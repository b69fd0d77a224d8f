/*
 * A cheap end for a flood of untagged frames whose TTL expires, while no more will be answered. It
 * only saves work: the full lane would drop and count them just the same. For one worker.
 */
#ifndef SHUNT_DATAPLANE_SHED_H
#define SHUNT_DATAPLANE_SHED_H

#include "dataplane/burst.h"

/* Asked once for each burst. The pass looks at every frame, so a trickle is not worth it. */
static inline bool shed_is_due(struct burst *burst, unsigned n)
{
	bool due = burst->mailbox.n_unanswered > n / 32;

	burst->mailbox.n_unanswered = 0;
	return due;
}

/* Frees those frames, and returns how many others are left in `mbufs`, each flow in its order. */
unsigned shed_expired(struct burst *burst, unsigned interface, struct rte_mbuf **mbufs, unsigned n,
                      uint64_t now_ns);

#endif

/*
 * A worker's rare work: frames that the fast path has stopped, and frames that software injects.
 * For the thread that owns the burst.
 */
#ifndef SHUNT_DATAPLANE_STOPS_H
#define SHUNT_DATAPLANE_STOPS_H

#include "dataplane/burst.h"

/*
 * Counts the frame, and returns whether a copy was punted. The buffer stays the caller's. Not for
 * VERDICT_REPLICATE.
 */
bool stop_settle(struct burst *burst, const struct stop *stop, uint64_t now_ns);

/* Fills an empty buffer, and leaves it in an outbox or among the stops. */
void burst_inject(struct burst *burst, const struct fast_path *fast_path,
                  const struct injection *injection, struct rte_mbuf *mbuf);

#endif

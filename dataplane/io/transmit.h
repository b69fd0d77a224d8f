/*
 * A worker's way out: to a device's queue, or to the worker that has one. Each frame that is given
 * to these is sent, or dropped and counted, or kept to be. For that worker alone.
 */
#ifndef SHUNT_DATAPLANE_IO_TRANSMIT_H
#define SHUNT_DATAPLANE_IO_TRANSMIT_H

#include "dataplane/capture.h"
#include "dataplane/io/worker.h"

/*
 * Frames that find no room are kept while the device has fewer than `most_urgent` waiting. With
 * MAX_URGENT, which is for BFD, they also pass by any shaper.
 */
void transmit_outbox(struct worker *worker, struct outbox outbox, unsigned most_urgent);
void transmit_relayed(struct worker *worker, struct output *output, struct rte_mbuf **mbufs,
                      unsigned n);
/* Tries again with the frames that were kept. */
void transmit_urgent(struct worker *worker);
/* Sends what the worker's shapers let go, and returns how many frames that was. */
unsigned transmit_shaped(struct worker *worker);

/* Of frames that came by an interface, or were to leave by it. Returns their bytes. */
uint64_t worker_drop(struct worker *worker, unsigned interface, enum capture_direction direction,
                     struct rte_mbuf **mbufs, unsigned n, enum drop_reason reason);

#endif

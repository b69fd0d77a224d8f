/*
 * The fast path without devices, threads or DPDK's runtime: frames in memory go in, and come out
 * in the same order. Software deals with each punt at once, so what it injects comes out in the
 * place of its cause. Only errors are limited in rate, and by the frames' own times.
 *
 * It stands in for worker 0, so no workers may run. For the writer's thread alone.
 */
#ifndef SHUNT_DATAPLANE_OFFLINE_H
#define SHUNT_DATAPLANE_OFFLINE_H

#include <stdint.h>

#include "dataplane/dataplane.h"
#include "dataplane/drop.h"
#include "dataplane/fast_path.h"

struct offline;

/* The time is the one that the frame went in with. The bytes last until the call returns. */
typedef void offline_sent_fn(void *context, unsigned device_interface, const uint8_t *frame,
                             uint32_t size, uint64_t time_ns);

int offline_create(struct dataplane *dataplane, const struct fast_path *fast_path,
                   offline_sent_fn *sent, void *context, struct offline **offline);
void offline_free(struct offline *offline);

/* Copies a frame that arrives on a device's interface. It may wait for others to make a burst. */
int offline_receive(struct offline *offline, unsigned interface, const uint8_t *frame,
                    uint32_t size, uint64_t time_ns);
/* Counts a frame that arrived, but cannot be given whole. */
void offline_drop(struct offline *offline, unsigned interface, uint32_t size,
                  enum drop_reason reason);
/* Forwards the frames that are waiting. */
void offline_flush(struct offline *offline);

#endif

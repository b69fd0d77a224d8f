/*
 * Connects memif and virtio-user clients again after their server has gone, which DPDK's drivers
 * do not. For the control thread.
 *
 *     take it from the workers -> grace period -> close -> await a server -> open -> give it back
 *
 * A helper closes and opens, since a driver may wait for its peer.
 */
#ifndef SHUNT_CONTROL_PORTS_REDIAL_H
#define SHUNT_CONTROL_PORTS_REDIAL_H

#include "control/daemon.h"

struct redial;

/* Once the workers run. `*redial` stays NULL if no device is such a client. */
int redial_start(struct daemon *daemon, struct redial **redial);
/* After the workers have stopped, and before the devices are closed. */
void redial_free(struct redial *redial);

/* After each look at the links. */
void redial_tick(struct redial *redial, uint64_t now_us);

#endif

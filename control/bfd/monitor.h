/*
 * BFD's thread. It takes no lock, allocates nothing and does not log, so no other thread can hold
 * it up. The control thread makes, starts and ends it.
 */
#ifndef SHUNT_CONTROL_BFD_MONITOR_H
#define SHUNT_CONTROL_BFD_MONITOR_H

#include "control/bfd/peer.h"

struct bfd_monitor;

/* These two come while no worker runs. There must be a peer. */
int bfd_monitor_create(const struct router *router, unsigned n_workers,
                       struct bfd_monitor **monitor);
void bfd_monitor_free(struct bfd_monitor *monitor);

/* These two come while the workers run. */
int bfd_monitor_start(struct bfd_monitor *monitor);
void bfd_monitor_stop(struct bfd_monitor *monitor);

/* An eventfd, which counts up when a peer's status changes. */
int bfd_monitor_fd(const struct bfd_monitor *monitor);
/* Numbered as in the configuration. */
const struct bfd_peer *bfd_monitor_peer(const struct bfd_monitor *monitor, uint32_t index);

#endif

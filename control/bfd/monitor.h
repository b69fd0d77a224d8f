/*
 * BFD's thread. It takes no lock, allocates nothing and does not log, so no other thread can hold
 * it up. The control thread makes, starts and ends it.
 */
#ifndef SHUNT_CONTROL_BFD_MONITOR_H
#define SHUNT_CONTROL_BFD_MONITOR_H

#include "control/bfd/roster.h"

struct bfd_monitor;

/* It has no peers at first. */
int bfd_monitor_create(struct dataplane *dataplane, unsigned n_workers,
                       struct bfd_monitor **monitor);
/* Comes after the workers stop. */
void bfd_monitor_free(struct bfd_monitor *monitor);

/* These two come while the workers run. To start a running thread does nothing. */
int bfd_monitor_start(struct bfd_monitor *monitor);
void bfd_monitor_stop(struct bfd_monitor *monitor);

/* An eventfd, which counts up when a peer's status changes. */
int bfd_monitor_fd(const struct bfd_monitor *monitor);

/*
 * Lends it a roster. The thread retunes the peers that stay and dismisses those that go, and is
 * done with the former roster once it has adopted this one. Workers are after a grace period.
 */
void bfd_monitor_offer(struct bfd_monitor *monitor, const struct bfd_roster *roster);
bool bfd_monitor_has_adopted(const struct bfd_monitor *monitor);

#endif

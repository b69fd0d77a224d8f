/*
 * Notices a worker that has stopped polling. Under systemd, it also says that the router forwards,
 * that it still does, and that it is stopping. For the control thread.
 */
#ifndef SHUNT_CONTROL_WATCHDOG_H
#define SHUNT_CONTROL_WATCHDOG_H

#include "control/daemon.h"

struct watchdog;

/*
 * Says that the router is ready. From then on it reports, if that is asked for, as long as the
 * event loop and every worker keep turning.
 */
int watchdog_start(const struct daemon *daemon, struct watchdog **watchdog);
void watchdog_stop(struct watchdog *watchdog);

bool watchdog_is_stalled(const struct watchdog *watchdog, unsigned worker);
/* While a worker is stalled no grace period ends, so nothing that is retired could be freed. */
bool watchdog_find_stalled(const struct watchdog *watchdog, unsigned *worker);

#define WATCHDOG_REFUSAL "worker %u has stalled, and nothing can be changed until it goes on"

#endif

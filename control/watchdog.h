/*
 * What shuntd tells systemd: that it forwards, that it still does, and that it is stopping. Under
 * anything else this does nothing. For the control thread.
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

#endif

/*
 * Calls to a monitor that may lack its functions. Private to lb/.
 */
#ifndef SHUNT_LB_SIM_MONITOR_H
#define SHUNT_LB_SIM_MONITOR_H

#include <errno.h>

#include "lb/sim.h"

static inline int lb_monitor_report(const struct lb_sim_monitor *monitor, double done)
{
	return !monitor->progress || monitor->progress(monitor->context, done) ? 0 : -ECANCELED;
}

static inline double lb_monitor_clock_us(const struct lb_sim_monitor *monitor)
{
	return monitor->clock_us ? monitor->clock_us(monitor->context) : 0;
}

#endif

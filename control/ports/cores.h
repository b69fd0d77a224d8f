/*
 * Which threads run on which cores. For the main thread alone, before any other has started.
 */
#ifndef SHUNT_CONTROL_PORTS_CORES_H
#define SHUNT_CONTROL_PORTS_CORES_H

#include <sched.h>

#include "config/router.h"

struct cores {
	unsigned n_workers;
	cpu_set_t workers[CONFIG_MAX_WORKERS];
	cpu_set_t control;
};

/* Unless it is pinned, the control thread keeps off the workers' cores. Failures are logged. */
int cores_plan(const struct router_config *config, struct cores *cores);

#endif

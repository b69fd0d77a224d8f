/*
 * The pools of packet buffers that the devices receive into. They are sized for all that rings and
 * queues can hold, so one runs out only if a driver keeps more than it was asked to, or leaks. For
 * the control thread.
 */
#ifndef SHUNT_CONTROL_PORTS_POOLS_H
#define SHUNT_CONTROL_PORTS_POOLS_H

#include <stdbool.h>

#include "config/router.h"
#include "dataplane/io/runtime.h"

struct pools {
	unsigned count;
	const struct rte_mempool *all[CONFIG_MAX_DEVICES];
	bool exhausted[CONFIG_MAX_DEVICES]; /* at the last check */
};

/* Unless it is there already. */
void pools_add(struct pools *pools, const struct rte_mempool *pool);
/* Logs those that have run out, or recovered. */
void pools_check(struct pools *pools);

#endif

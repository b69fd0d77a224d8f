/*
 * The shapers of the ports that have `shape`. For the control thread.
 */
#ifndef SHUNT_CONTROL_PORTS_SHAPING_H
#define SHUNT_CONTROL_PORTS_SHAPING_H

#include "config/router.h"

struct shaping {
	struct shaper *by_port[CONFIG_MAX_PORTS]; /* or NULL */
};

/* The buffers that the shapers on a device can hold, its sub-ports' included. 0 if it has none. */
uint32_t shaping_buffers(const struct router_config *config, uint32_t device_port);

/* Once DPDK runs. `shaping` must be zeroed, and released even after a failure, which is logged. */
int shaping_add_device(struct shaping *shaping, const struct router_config *config,
                       uint32_t device_port, int node);
void shaping_release(struct shaping *shaping);

/* For a configuration that shapes the same ports. Nothing changes until the commit. */
int shaping_prepare(struct shaping *shaping, const struct router_config *next);
void shaping_commit(struct shaping *shaping);

#endif

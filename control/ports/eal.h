/*
 * Works out the arguments of DPDK's runtime, and starts it. For the main thread alone.
 */
#ifndef SHUNT_CONTROL_PORTS_EAL_H
#define SHUNT_CONTROL_PORTS_EAL_H

#include "config/router.h"
#include "control/ports/cores.h"
#include "dataplane/io/runtime.h"

/*
 * `extra` is the user's own list, ended by NULL. Where it speaks of cores, memory or devices, it
 * takes the place of our arguments for the same. Failures are logged.
 */
int eal_start(const struct router_config *config, const struct cores *cores,
              struct buffer_needs buffers, char *const *extra);

#endif

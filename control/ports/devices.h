/*
 * The devices under the router's ports, and DPDK's runtime under them. For the control thread.
 */
#ifndef SHUNT_CONTROL_PORTS_DEVICES_H
#define SHUNT_CONTROL_PORTS_DEVICES_H

#include "control/af_xdp/port.h"
#include "control/ports/cores.h"
#include "control/ports/kinds.h"
#include "control/ports/overflow.h"
#include "control/ports/pools.h"
#include "control/ports/shaping.h"
#include "control/router.h"
#include "dataplane/io/workers.h"

/* Of a device on a Linux interface, netlink knows better than the driver. */
enum carrier {
	CARRIER_BY_DRIVER,
	CARRIER_ON,
	CARRIER_OFF
};

struct devices {
	bool runtime_started;
	unsigned count;
	struct worker_device open[CONFIG_MAX_DEVICES];  /* `interface` is the port */
	struct af_xdp_port *af_xdp[CONFIG_MAX_DEVICES]; /* NULL for the other kinds */
	struct overflow *overflows[CONFIG_MAX_DEVICES]; /* of af-packet devices; or NULL */
	struct port_facts facts[CONFIG_MAX_PORTS];      /* as they were at the start */
	enum carrier carriers[CONFIG_MAX_DEVICES];
	struct device_request requests[CONFIG_MAX_DEVICES]; /* that they were opened by */
	char arguments[CONFIG_MAX_DEVICES][DEVICE_TEXT_SIZE];
	struct pools pools;
	struct shaping shaping;
};

/* `devices` must be zeroed, and closed even after a failure. Failures are logged. */
int devices_open(struct devices *devices, const struct router_config *config,
                 const struct cores *cores, char *const *eal_arguments);
/* The workers must have stopped. */
void devices_close(struct devices *devices);

/* Tells the router of links that have changed, and keeps counts of missed frames from wrapping. */
void devices_check_links(const struct devices *devices, struct router *router);

/* The device that a port or its parent is on. */
const struct worker_device *devices_find(const struct devices *devices,
                                         const struct router_config *config, uint32_t port);
struct device_losses devices_losses(const struct devices *devices,
                                    const struct worker_device *device);

#endif

/*
 * The start and end of an `af-xdp:` port: what must be done before DPDK's driver gets the
 * interface, and after. For the control thread. Failures are logged.
 */
#ifndef SHUNT_CONTROL_AF_XDP_PORT_H
#define SHUNT_CONTROL_AF_XDP_PORT_H

#include "config/router.h"
#include "control/af_xdp/interface.h"
#include "dataplane/xdp/steering.h"

struct af_xdp_port {
	const struct router_config *config;
	uint32_t index; /* among its ports */
	struct shared_interface interface;
	unsigned n_queues; /* that the router reads */
	int claim;         /* keeps other routers off the interface */
	int promiscuity;   /* lasts while this is open; or -1 */
	int object;        /* the file that the driver loads */
	struct xdp_occupant program;
	struct steering *steering;
};

/* Checks the interface, and rids it of a program that a crashed router left. */
int af_xdp_port_create(const struct router_config *config, uint32_t index,
                       struct af_xdp_port **port);
/* Finds the program that the driver has attached, which as yet leaves everything with Linux. */
int af_xdp_port_find_program(struct af_xdp_port *port);
/* Comes after the driver has closed the device, and so has detached the program. */
void af_xdp_port_free(struct af_xdp_port *port);

#endif

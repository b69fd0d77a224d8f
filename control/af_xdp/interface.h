/*
 * What Linux says of an interface that the router is to share with it. Any thread may call.
 */
#ifndef SHUNT_CONTROL_AF_XDP_INTERFACE_H
#define SHUNT_CONTROL_AF_XDP_INTERFACE_H

#include "config/router.h"

struct shared_interface {
	unsigned index, mtu;
	bool is_ethernet;
	struct mac_address mac;
	unsigned n_queues;   /* that receive */
	unsigned n_combined; /* of those, the ones that also send; DPDK can use no others */
	bool strips_tags;    /* XDP may not get to see a frame's VLAN */
};

int shared_interface_read(const char *name, struct shared_interface *interface);

/* The index of Linux's own interface for an `af-xdp:` port, or for a VLAN on one; or 0. */
unsigned shared_interface_of(const struct router_config *config, uint32_t port);

#endif

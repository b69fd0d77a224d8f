/*
 * A lab's network namespaces and the links between them. Each router has a namespace, and each of
 * its ports is a veth whose other end lies in the keeper's. There, a link's two ends relay to each
 * other through shapers, so that Linux counts both what a router offers and what the link carries.
 *
 *     router A: eth1 ---- wire0 => shaper => wire1 ---- eth3 :router B
 *               edge ---- host0     (traffic)     host1 ---- edge
 *
 * Only the keeper's first thread may call. What it makes lasts until the keeper ends.
 */
#ifndef SHUNT_CONTROL_CLI_LAB_WIRES_H
#define SHUNT_CONTROL_CLI_LAB_WIRES_H

#include "control/cli/lab/blueprint.h"

/* What a link's queue holds. Routers that share a core pause, and then send all at once. */
#define WIRES_QUEUE_S 0.25

struct wires {
	const struct blueprint *blueprint;
	struct mnl_socket *socket;
	int network_fds[LAB_MAX_ROUTERS];
};

struct link_count {
	uint64_t offered_bytes, offered_packets, carried_bytes, carried_packets;
};

/* On failure it says why. */
int wires_build(struct wires *wires, const struct blueprint *blueprint);

/* Gives carrier to both ends of a link, or takes it away. */
int wires_set_up(struct wires *wires, uint32_t link, bool up);

/* The kernel's counters, for each link. */
int wires_count(const struct wires *wires, struct link_count *counts);

/* The device in a router's namespace for the end with this number, or for WIRING_EDGE. */
struct phrase wires_port_name(uint32_t number);

/* The device in the keeper's namespace that faces a router's edge port. */
struct phrase wires_host_name(uint32_t node);
uint32_t wires_host_index(uint32_t node);

#endif

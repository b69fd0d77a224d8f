/*
 * What routers need and a planner's network may lack: ids, ports, addresses and labels. Those that
 * the network file gives are kept where a router can use them, and the rest are made up.
 */
#ifndef SHUNT_CONTROL_CLI_PLAN_WIRING_H
#define SHUNT_CONTROL_CLI_PLAN_WIRING_H

#include "config/network.h"
#include "config/router.h"

#define WIRING_HOST_ADDRESS "169.254.0.2" /* beyond each edge port */

enum {
	WIRING_CORE_MTU = 1600, /* a full packet under the deepest stack */
	WIRING_MAX_LINK_DEVICES = CONFIG_MAX_DEVICES - 2, /* beside the edge port and the trunk */
	/* For wiring_mac(), in place of the number of a link's end. */
	WIRING_EDGE = 0,
	WIRING_HOST = 0xfffe,
};

struct wired_node {
	const char *name;
	const char *file; /* a name that is safe on any file system, without its ending */
	struct ip_address id;
	const char *edge_port;  /* toward the hosts */
	const char *trunk_port; /* the parent of its VLAN sub-ports; NULL if it has none */
	uint32_t n_ends, first_end, next_label, last_vlan;
};

/* One end of a link. The other is at its index ^ 1. */
struct wired_end {
	uint32_t node;
	uint32_t link;   /* that leaves from it; at the far end of a one-way link, that link */
	uint32_t next;   /* of the same node, or LB_NONE */
	uint32_t number; /* among the node's ends, from 1 */
	uint32_t label;
	uint32_t vlan; /* 0 for a port with a device of its own */
	const char *port;
	struct ip_address address;
};

struct wiring {
	const struct network *network;
	struct wired_node *nodes;
	struct wired_end *ends;
	uint32_t n_ends;
	uint32_t *end_of_link;     /* from which it leaves */
	uint32_t crowded_node;     /* set with -E2BIG */
	struct intern_table taken; /* of every kind of name and number */
	struct arena arena;
};

/* -E2BIG if a node has more links than a router can. Release the wiring in any case. */
int wiring_make(struct wiring *wiring, const struct network *network);
void wiring_release(struct wiring *wiring);

/* A label that the node has no other use for. -E2BIG if none is left. */
int wiring_take_label(struct wiring *wiring, uint32_t node, uint32_t *label);

static inline struct mac_address wiring_mac(uint32_t node, uint32_t number)
{
	return (struct mac_address){
		{2, 0, (node + 1) >> 8, (node + 1) & 0xff, number >> 8, number & 0xff}};
}

#endif

/*
 * The host stack: Linux does ARP, ND, ICMP, UDP and TCP for the router, on a tap *twin* of each
 * port, and the router learns neighbors, addresses, routes and carrier from it by netlink. Every
 * next hop is resolved and kept fresh, from its nexthop_acquire() to its last release.
 *
 * For the control thread alone.
 */
#ifndef SHUNT_CONTROL_HOST_HOST_H
#define SHUNT_CONTROL_HOST_HOST_H

#include "control/ports/devices.h"
#include "control/router.h"

struct event_base;
struct host;

struct twin_counters {
	uint64_t to_linux, from_linux;
	uint64_t lost;      /* on the way to Linux: there is no twin, or it is down */
	uint64_t malformed; /* ARP that is not Ethernet's and IPv4's, and ND under labels */
};

struct host_counters {
	uint64_t messages, malformed, overflows, resyncs;
	uint64_t refused; /* changes that Linux or the router's tables would not take */
	uint32_t routes, neighbors, held_packets; /* at present */
};

/*
 * Comes before the workers start. With `host-stack: false`, or without the right to make taps,
 * there is still a host, whose ports have no interface.
 */
int host_start(struct router *router, struct devices *devices, struct event_base *events,
               struct host **host);
/* Comes after the workers stop, and before the router is freed. */
void host_free(struct host *host);

/*
 * For a next hop that a coming configuration will be the first to name. Returns whether its MAC is
 * being asked for, and so is worth waiting for.
 */
bool host_seek_newcomer(struct host *host, uint32_t nexthop, uint64_t now_us);
/* Comes in the same turn as the router gets a new configuration. */
void host_switch(struct host *host);
/*
 * Then this tells Linux of its addresses, neighbors and routes, in short steps that are numbered
 * from 0. Returns false if none was left. The former next hops must not have been released yet.
 */
bool host_follow(struct host *host, const struct router_config *former, uint32_t step);

/* Gives the twins their ports' carrier. */
void host_follow_links(struct host *host);

/* The Linux interface that has a port's addresses; NULL if there is none. */
const char *host_interface_name(const struct host *host, uint32_t port);
/* Whether that is a tap, which gets only what the router gives it. */
bool host_has_tap(const struct host *host, uint32_t port);

/* The port of a Linux interface, or CONFIG_NONE. */
uint32_t host_port_by_name(const struct host *host, const char *name);
uint32_t host_port_by_index(const struct host *host, unsigned index);

struct twin_counters host_twin_counters(const struct host *host, uint32_t port);
struct host_counters host_counters(const struct host *host);

#endif

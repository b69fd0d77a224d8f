/*
 * The host stack: Linux does ARP, ND, ICMP, UDP and TCP for the router, on a tap *twin* of each
 * port, and the router learns neighbors, addresses, routes and carrier from it by netlink.
 *
 * For the control thread alone.
 */
#ifndef SHUNT_CONTROL_HOST_HOST_H
#define SHUNT_CONTROL_HOST_HOST_H

#include "control/ports/devices.h"
#include "control/router.h"

struct event_base;
struct host;

/*
 * Comes before the workers start. With `host-stack: false`, or without the right to make taps,
 * there is still a host, whose ports have no interface.
 */
int host_start(struct router *router, struct devices *devices, struct event_base *events,
               struct host **host);
/* Comes after the workers stop, and before the router is freed. */
void host_free(struct host *host);

/* The Linux interface that has a port's addresses; NULL or 0 if there is none. */
const char *host_interface_name(const struct host *host, uint32_t port);
unsigned host_interface_index(const struct host *host, uint32_t port);

/* The port of a Linux interface, or CONFIG_NONE. */
uint32_t host_port_by_name(const struct host *host, const char *name);
uint32_t host_port_by_index(const struct host *host, unsigned index);

/*
 * Has a next hop's MAC looked for now. Without this call that starts within a second of
 * nexthop_acquire(). Either way the MAC is kept fresh until the next hop's last release.
 */
void host_resolve(struct host *host, uint32_t nexthop);

#endif

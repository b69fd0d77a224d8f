/*
 * Keeps the XDP programs of all `af-xdp:` ports told what is the router's and what is Linux's.
 * For the control thread.
 */
#ifndef SHUNT_CONTROL_AF_XDP_SHARING_H
#define SHUNT_CONTROL_AF_XDP_SHARING_H

#include "control/daemon.h"

struct event_base;
struct sharing;

/* Comes after the workers start. Until then, Linux gets every frame. */
int sharing_start(const struct daemon *daemon, struct event_base *events, struct sharing **sharing);
/* Gives the ports and their programs a new configuration, which they borrow. */
void sharing_switch(struct sharing *sharing, const struct host *host,
                    const struct router_config *config);
void sharing_free(struct sharing *sharing);

#endif

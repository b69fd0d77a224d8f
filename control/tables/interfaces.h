/*
 * Ports in the data plane. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_TABLES_INTERFACES_H
#define SHUNT_CONTROL_TABLES_INTERFACES_H

#include "control/router.h"

int interfaces_load(struct router *router, const struct port_facts *facts);

/* For a device's port: its sub-ports, their next hops and the groups that use them follow. */
void interfaces_set_link(struct router *router, uint32_t port, bool up, double speed_bps);

/* For a new configuration, which may accept labels on other ports. */
void interfaces_follow(struct router *router);

/* As configured, or else the link's speed; 0 if neither is known. */
double port_bandwidth_bps(const struct router *router, uint32_t port);

#endif

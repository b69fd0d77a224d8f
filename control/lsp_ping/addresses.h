/*
 * The router's own addresses, as LSP ping needs them. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_LSP_PING_ADDRESSES_H
#define SHUNT_CONTROL_LSP_PING_ADDRESSES_H

#include "control/router.h"

/* Whether packets to it are for the router: it is one of them, or a group's. */
bool addresses_deliver(const struct router *router, const struct ip_address *address);
bool addresses_have(const struct router *router, const struct ip_address *address);
/* Whether it is one of them, or the subnet of one: a FEC whose egress is here. */
bool addresses_end_fec(const struct router *router, const struct ip_prefix *prefix);

/* An address that cannot be checked, because the port has none like it, is believed. */
bool addresses_port_may_have(const struct config_port *port, const struct ip_address *address);

/* Each gives one that can be routed to, or NULL. */
const struct ip_address *addresses_of_port(const struct config_port *port, unsigned version);
/* The router's ID, or else any port's. */
const struct ip_address *addresses_of_router(const struct router_config *config, unsigned version);

#endif

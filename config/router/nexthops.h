/*
 * Which addresses can be a next hop on a port. Any thread may call.
 */
#ifndef SHUNT_CONFIG_ROUTER_NEXTHOPS_H
#define SHUNT_CONFIG_ROUTER_NEXTHOPS_H

#include "config/router.h"

bool config_port_has_address(const struct config_port *port, const struct ip_address *address);

/*
 * NULL if the address can be on the port's link, as any can where the port has no subnet of that
 * family. Otherwise one of the subnets that it is not in.
 */
const struct ip_prefix *config_port_missed_subnet(const struct config_port *port,
                                                  const struct ip_address *address);

#endif

/*
 * The MAC of a port whose device has none worth keeping. Any thread may call.
 */
#ifndef SHUNT_CONTROL_PORTS_IDENTITY_H
#define SHUNT_CONTROL_PORTS_IDENTITY_H

#include "config/router.h"

/* As configured; or else made from the router's name and id and the port's name, so it is stable.
 */
struct mac_address port_default_mac(const struct router_config *config, uint32_t port);

#endif

/*
 * Which of a configuration's routes an address would take, worked out without a data plane.
 */
#ifndef SHUNT_CONTROL_CLI_TRAFFIC_PREFIXES_H
#define SHUNT_CONTROL_CLI_TRAFFIC_PREFIXES_H

#include "config/router.h"

struct prefixes;

/* NULL if there is no memory. Give it back with free(), before the configuration. */
struct prefixes *prefixes_create(const struct router_config *config);

/* NULL if there is none, or if the address is the router's, in a port's subnet, or not routable. */
const struct config_route *prefixes_match(const struct prefixes *prefixes,
                                          const struct ip_address *address);

#endif

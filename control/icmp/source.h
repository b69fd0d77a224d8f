/*
 * The address from which the router speaks. Any thread may call.
 */
#ifndef SHUNT_CONTROL_ICMP_SOURCE_H
#define SHUNT_CONTROL_ICMP_SOURCE_H

#include "config/router.h"

/* For an answer to `peer`, whose packet came in by `port`. There always is one of its version. */
struct ip_address icmp_source_address(const struct router_config *config, uint32_t port,
                                      const struct ip_address *peer);

#endif

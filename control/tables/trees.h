/*
 * Trees and multicast channels in the data plane. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_TABLES_TREES_H
#define SHUNT_CONTROL_TABLES_TREES_H

#include "control/router.h"

/* For one of the configuration's trees. The action is as dataplane_make_tree() gives it. */
int trees_make_action(struct router *router, uint32_t tree, unsigned flags, struct action *action);

/* Gives the data plane what the configuration states, which may be nothing. */
int trees_publish_channel(struct router *router, const struct ip_channel *addresses);

struct traffic trees_channel_traffic(const struct router *router,
                                     const struct ip_channel *addresses);

#endif

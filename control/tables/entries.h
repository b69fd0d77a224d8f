/*
 * Labels and routes in the data plane. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_TABLES_ENTRIES_H
#define SHUNT_CONTROL_TABLES_ENTRIES_H

#include "control/router.h"

/*
 * Each gives the data plane what the configuration states or implies, which may be nothing. They
 * are for the RIB, which knows whether a learned entry should be there instead.
 */
int entries_publish_label(struct router *router, uint32_t label);
int entries_publish_route(struct router *router, const struct ip_prefix *prefix);

/* For any target but a computed one. The action must then be given to the data plane. */
int entries_make_action(struct router *router, const struct config_target *target,
                        struct action *action);

/* NULL if there is none. */
const struct config_label *entries_find_label(const struct router_config *config, uint32_t label);

/* A target's TTL model and payload, as enum action_flag. */
unsigned target_flags(const struct config_target *target);

#endif

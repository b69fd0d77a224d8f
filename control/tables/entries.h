/*
 * Labels and routes in the data plane. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_TABLES_ENTRIES_H
#define SHUNT_CONTROL_TABLES_ENTRIES_H

#include "control/router.h"

/* The configured ones, and the routes that the ports' addresses imply. */
int entries_load(struct router *router);

/* Puts one configured route in force again. */
int entries_load_route(struct router *router, const struct config_route *route);

/* Each gives NULL if there is none. The routes are searched one by one. */
const struct config_label *entries_find_label(const struct router_config *config, uint32_t label);
const struct config_route *entries_find_route(const struct router_config *config,
                                              const struct ip_prefix *prefix);

/* A target's TTL model and payload, as enum action_flag. */
unsigned target_flags(const struct config_target *target);

#endif

/*
 * Labels and routes in the data plane. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_TABLES_ENTRIES_H
#define SHUNT_CONTROL_TABLES_ENTRIES_H

#include "control/router.h"

/* The configured ones, and the routes that the ports' addresses imply. */
int entries_load(struct router *router);

/* A target's TTL model and payload, as enum action_flag. */
unsigned target_flags(const struct config_target *target);

#endif

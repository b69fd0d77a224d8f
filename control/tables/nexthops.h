/*
 * Next hops: those that the configuration names, and those that are learned. For the control thread
 * alone.
 */
#ifndef SHUNT_CONTROL_TABLES_NEXTHOPS_H
#define SHUNT_CONTROL_TABLES_NEXTHOPS_H

#include "control/router.h"

/* There are none at first. */
int nexthops_create(struct router *router);
void nexthops_free(struct router *router);

/* Its index, or CONFIG_NONE. */
uint32_t nexthop_find(const struct router *router, uint32_t port, const struct ip_address *address);

/* Finds or makes one, which stays until each of its users has released it. */
int nexthop_acquire(struct router *router, uint32_t port, const struct ip_address *address,
                    uint32_t *nexthop);
/* The user's entries in the data plane must no longer name it. */
void nexthop_release(struct router *router, uint32_t nexthop);

/* Workers follow these at once, and groups get new tables at the next router_catch_up(). */
void nexthop_learn(struct router *router, uint32_t nexthop, const struct mac_address *mac_or_null);
void nexthop_set_silent(struct router *router, uint32_t nexthop, bool silent);
/* For one that has failed: it is held until it has worked again for its hold time. */
void nexthop_hold_up(struct router *router, uint32_t nexthop);
/* Counts those times, and so is called often. */
void nexthops_end_holds(struct router *router, uint64_t now_us);

/* Of CONFIG_NONE, it is down. */
enum standing nexthop_standing(const struct router *router, uint32_t nexthop);
const char *standing_name(enum standing standing);
/* Why it is down or held, or NULL if it is up. */
const char *nexthop_trouble(const struct router *router, uint32_t nexthop);
/* Tells the workers of that. */
void nexthop_publish_health(struct router *router, uint32_t nexthop);

/* The router's number for a next hop of the configuration in force. CONFIG_NONE stays so. */
static inline uint32_t nexthop_configured(const struct router *router, uint32_t index)
{
	return index == CONFIG_NONE ? CONFIG_NONE : router->configured_nexthops[index];
}

/* The data plane's number for a next hop, and back. */
static inline uint16_t nexthop_slot(uint32_t nexthop)
{
	return nexthop + 1;
}

static inline uint32_t nexthop_of_slot(uint16_t slot)
{
	return slot == NEXTHOP_NONE ? CONFIG_NONE : slot - 1U;
}

#endif

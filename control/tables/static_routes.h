/*
 * The routes that a configuration states or implies, by prefix, in constant time each. It borrows
 * the configuration. One thread at a time may use it.
 */
#ifndef SHUNT_CONTROL_TABLES_STATIC_ROUTES_H
#define SHUNT_CONTROL_TABLES_STATIC_ROUTES_H

#include "config/router.h"

/* Of two for the same prefix, the later wins. */
enum static_route_kind {
	STATIC_NONE,
	STATIC_SUBNET,
	STATIC_CONFIGURED,
	STATIC_NEIGHBOR,
	STATIC_BROADCAST,
	STATIC_OWN_ADDRESS,
};

struct static_route {
	struct ip_prefix prefix;
	uint8_t kind;   /* enum static_route_kind */
	uint32_t index; /* of the configuration's route, or of its next hop */
};

struct static_routes;

/* It is empty until it has been filled. NULL if there is no memory. */
struct static_routes *static_routes_create(const struct router_config *config);
void static_routes_free(struct static_routes *routes);

/* Takes a short step, numbered from 0. Returns false if none was left. */
bool static_routes_fill(struct static_routes *routes, uint32_t step);

/* The prefix has no host bits. No table has no routes. */
struct static_route static_routes_find(const struct static_routes *routes_or_null,
                                       const struct ip_prefix *prefix);

/* For listing. A place gives STATIC_NONE if its route has no effect. */
uint32_t static_routes_places(const struct static_routes *routes_or_null);
struct static_route static_routes_at(const struct static_routes *routes, uint32_t place);

#endif

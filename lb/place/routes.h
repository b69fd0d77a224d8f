/*
 * The distinct paths that a ledger has used, each stored once, however many LSPs ride it.
 *
 * Private to lb/. A route lasts as long as its table.
 */
#ifndef SHUNT_LB_PLACE_ROUTES_H
#define SHUNT_LB_PLACE_ROUTES_H

#include <stddef.h>
#include <stdint.h>

#include "lb/paths.h"

struct lb_route {
	struct lb_path path;
	uint32_t first_lsp; /* heads the list of LSPs on it; or LB_NONE */
	uint32_t links[];
};

/* All zero is an empty table. */
struct lb_routes {
	struct lb_route **slots;
	size_t n_slots, n_routes;
};

/* NULL if the path has never been added. */
struct lb_route *lb_routes_find(const struct lb_routes *routes, const struct lb_path *path);
/* Finds the route, or copies the path into a new one. NULL if memory runs out. */
struct lb_route *lb_routes_add(struct lb_routes *routes, const struct lb_path *path);
void lb_routes_release(struct lb_routes *routes);

#endif

#include "lb/place/routes.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

/* Linear probing, in a table whose size is a power of two and which is at most half full. */
static struct lb_route **slot_for(const struct lb_routes *routes, const struct lb_path *path)
{
	uint64_t hash = 0;

	for (uint32_t i = 0; i < path->n_links; i++) {
		hash = (hash + path->links[i] + 1) * UINT64_C(0x9e3779b97f4a7c15);
		hash ^= hash >> 32;
	}
	for (;; hash++) {
		struct lb_route **slot = &routes->slots[hash & (routes->n_slots - 1)];

		if (!*slot || lb_path_equal(&(*slot)->path, path))
			return slot;
	}
}

static int grow(struct lb_routes *routes)
{
	struct lb_routes larger = *routes;

	larger.n_slots = routes->n_slots ? 2 * routes->n_slots : 16;
	larger.slots = calloc(larger.n_slots, sizeof(struct lb_route *));
	if (!larger.slots)
		return -ENOMEM;
	for (size_t i = 0; i < routes->n_slots; i++)
		if (routes->slots[i])
			*slot_for(&larger, &routes->slots[i]->path) = routes->slots[i];
	free(routes->slots);
	*routes = larger;
	return 0;
}

struct lb_route *lb_routes_find(const struct lb_routes *routes, const struct lb_path *path)
{
	return routes->n_slots ? *slot_for(routes, path) : NULL;
}

struct lb_route *lb_routes_add(struct lb_routes *routes, const struct lb_path *path)
{
	struct lb_route *route = lb_routes_find(routes, path);
	size_t size = path->n_links * sizeof(*path->links);

	if (route)
		return route;
	if (2 * routes->n_routes >= routes->n_slots && grow(routes) < 0)
		return NULL;
	route = malloc(sizeof(*route) + size);
	if (!route)
		return NULL;
	memcpy(route->links, path->links, size);
	route->path = (struct lb_path){route->links, path->n_links};
	route->first_lsp = LB_NONE;
	*slot_for(routes, path) = route;
	routes->n_routes++;
	return route;
}

void lb_routes_release(struct lb_routes *routes)
{
	for (size_t i = 0; i < routes->n_slots; i++)
		free(routes->slots[i]);
	free(routes->slots);
	*routes = (struct lb_routes){0};
}

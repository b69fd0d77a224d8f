/*
 * The paths of many demands, packed in the order in which they are added.
 *
 * Private to lb/. Add a demand's paths, then close it; until then it is the open demand. The caller
 * owns a store, and uses it from one thread at a time.
 */
#ifndef SHUNT_LB_ROUTING_STORE_H
#define SHUNT_LB_ROUTING_STORE_H

#include <stddef.h>

#include "lb/paths.h"

struct lb_stored_path {
	uint32_t first_link, n_links;
	double split;
};

struct lb_store {
	uint32_t n_demands, n_paths, n_links;
	uint32_t *first_path; /* of each closed demand, and of the open one */
	struct lb_stored_path *paths;
	uint32_t *links;
	size_t max_paths, max_links;
};

/* Release the store even if this fails. */
int lb_store_init(struct lb_store *store, uint32_t max_demands);
void lb_store_release(struct lb_store *store);

/* Copies a path, which must not be a view of this store. Only -ENOMEM can go wrong. */
int lb_store_add(struct lb_store *store, struct lb_path path, double split);
/* The same, except that if the open demand has this path already, its split grows. */
int lb_store_merge(struct lb_store *store, struct lb_path path, double split);
/* Adds those of a demand's paths that carry something. */
int lb_store_carry_over(struct lb_store *store, const struct lb_store *from, uint32_t demand);
/* Forgets the paths that carry nothing. No demand may be open. */
void lb_store_drop_empty(struct lb_store *store);

/* How many paths a demand has, be it closed or open. */
static inline uint32_t lb_store_count(const struct lb_store *store, uint32_t demand)
{
	uint32_t end = demand < store->n_demands ? store->first_path[demand + 1] : store->n_paths;

	return end - store->first_path[demand];
}

static inline void lb_store_close(struct lb_store *store)
{
	store->first_path[++store->n_demands] = store->n_paths;
}

static inline void lb_store_clear(struct lb_store *store)
{
	store->n_demands = store->n_paths = store->n_links = 0;
}

/* The view lasts until a path is added. */
static inline struct lb_path lb_store_path(const struct lb_store *store, uint32_t path)
{
	return (struct lb_path){&store->links[store->paths[path].first_link],
	                        store->paths[path].n_links};
}

#endif

#include "lb/routing/store.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

int lb_store_init(struct lb_store *store, uint32_t max_demands)
{
	*store = (struct lb_store){
		.first_path = calloc((size_t)max_demands + 1, sizeof(*store->first_path)),
	};
	return store->first_path ? 0 : -ENOMEM;
}

void lb_store_release(struct lb_store *store)
{
	free(store->first_path);
	free(store->paths);
	free(store->links);
	*store = (struct lb_store){0};
}

static int grow(struct lb_store *store, size_t n_paths, size_t n_links)
{
	if (n_links > UINT32_MAX)
		return -ENOMEM;
	if (n_paths > store->max_paths) {
		void *paths = reallocarray(store->paths, 2 * n_paths, sizeof(*store->paths));

		if (!paths)
			return -ENOMEM;
		store->paths = paths;
		store->max_paths = 2 * n_paths;
	}
	if (n_links > store->max_links) {
		void *links = reallocarray(store->links, 2 * n_links, sizeof(*store->links));

		if (!links)
			return -ENOMEM;
		store->links = links;
		store->max_links = 2 * n_links;
	}
	return 0;
}

int lb_store_add(struct lb_store *store, struct lb_path path, double split)
{
	int err = grow(store, (size_t)store->n_paths + 1, (size_t)store->n_links + path.n_links);

	if (err)
		return err;
	store->paths[store->n_paths++] =
		(struct lb_stored_path){store->n_links, path.n_links, split};
	memcpy(&store->links[store->n_links], path.links, path.n_links * sizeof(*path.links));
	store->n_links += path.n_links;
	return 0;
}

int lb_store_merge(struct lb_store *store, struct lb_path path, double split)
{
	for (uint32_t p = store->first_path[store->n_demands]; p < store->n_paths; p++) {
		struct lb_path known = lb_store_path(store, p);

		if (lb_path_equal(&known, &path)) {
			store->paths[p].split += split;
			return 0;
		}
	}
	return lb_store_add(store, path, split);
}

int lb_store_carry_over(struct lb_store *store, const struct lb_store *from, uint32_t demand)
{
	int err = 0;

	for (uint32_t p = from->first_path[demand]; !err && p < from->first_path[demand + 1]; p++)
		if (from->paths[p].split > 0)
			err = lb_store_add(store, lb_store_path(from, p), from->paths[p].split);
	return err;
}

void lb_store_drop_empty(struct lb_store *store)
{
	store->n_paths = 0;
	for (uint32_t d = 0, p = 0; d < store->n_demands; d++) {
		for (; p < store->first_path[d + 1]; p++)
			if (store->paths[p].split > 0)
				store->paths[store->n_paths++] = store->paths[p];
		store->first_path[d + 1] = store->n_paths;
	}
}

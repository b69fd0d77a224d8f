#include "lb/agent/route.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

int lb_route_keep(struct lb_kept_route *kept, const struct lb_agent_route *route, bool idle_too)
{
	size_t n_links = 0;
	double total = 0;

	for (uint32_t p = 0; p < route->n_paths; p++) {
		n_links += route->paths[p].n_links;
		total += route->splits[p];
	}

	double *splits = malloc(route->n_paths * (sizeof(double) + sizeof(struct lb_path)) +
	                        (n_links + 1) * sizeof(uint32_t));

	if (!splits)
		return -ENOMEM;

	struct lb_path *paths = (struct lb_path *)(splits + route->n_paths);
	uint32_t *links = (uint32_t *)(paths + route->n_paths), n_paths = 0;

	for (uint32_t p = 0; p < route->n_paths; p++) {
		const struct lb_path *path = &route->paths[p];

		if (route->splits[p] == 0 && !idle_too)
			continue;
		memcpy(links, path->links, path->n_links * sizeof(*links));
		splits[n_paths] = total > 0 ? route->splits[p] / total : 0;
		paths[n_paths++] = (struct lb_path){links, path->n_links};
		links += path->n_links;
	}
	free(kept->storage);
	*kept = (struct lb_kept_route){{paths, splits, n_paths}, splits};
	return 0;
}

void lb_route_release(struct lb_kept_route *kept)
{
	free(kept->storage);
	*kept = (struct lb_kept_route){0};
}

static double share_of(const struct lb_agent_route *route, const struct lb_path *path)
{
	double share = 0;

	for (uint32_t p = 0; p < route->n_paths; p++)
		if (lb_path_equal(&route->paths[p], path))
			share += route->splits[p];
	return share;
}

/* Two members may have one path, so each answers for its part of that path's loss. */
static double leaving(const struct lb_agent_route *from, const struct lb_agent_route *to)
{
	double share = 0;

	for (uint32_t p = 0; p < from->n_paths; p++) {
		double had = share_of(from, &from->paths[p]);

		if (had > 0)
			share += fmax(had - share_of(to, &from->paths[p]), 0) * from->splits[p] /
			         had;
	}
	return share;
}

double lb_route_distance(const struct lb_agent_route *a, const struct lb_agent_route *b)
{
	return fmax(leaving(a, b), leaving(b, a));
}

bool lb_route_same_paths(const struct lb_agent_route *a, const struct lb_agent_route *b)
{
	if (a->n_paths != b->n_paths)
		return false;
	for (uint32_t p = 0; p < a->n_paths; p++)
		if (!lb_path_equal(&a->paths[p], &b->paths[p]) ||
		    (a->splits[p] > 0) != (b->splits[p] > 0))
			return false;
	return true;
}

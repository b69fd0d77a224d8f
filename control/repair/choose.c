#include "control/repair/choose.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* What a search puts up with, when the one before it has found nothing. */
enum tolerance {
	TOLERATE_NOTHING,
	TOLERATE_SMALL_MTU,
	TOLERATE_DRAINED,
	TOLERANCE_COUNT
};

struct merit {
	double capacity_bps;
	uint32_t n_links;
	uint64_t shared;
};

static void close_links(const struct topology *topology, uint32_t around, enum tolerance tolerance,
                        bool *closed)
{
	const uint16_t mtu = topology->links[around].mtu;

	for (uint32_t i = 0; i < topology->network->graph.n_links; i++) {
		const struct topology_link *link = &topology->links[i];

		closed[i] = topology->unusable[i] || link->failed ||
		            (link->drained && tolerance < TOLERATE_DRAINED) ||
		            (link->mtu && link->mtu < mtu && tolerance < TOLERATE_SMALL_MTU);
	}
	closed[around] = true;
}

static struct merit merit_of(const struct lb_graph *graph, uint32_t around, const uint32_t *others,
                             const struct lb_path *path)
{
	struct merit merit = {graph->links[around].capacity_bps, path->n_links, 0};

	for (uint32_t i = 0; i < path->n_links; i++) {
		merit.capacity_bps =
			fmin(merit.capacity_bps, graph->links[path->links[i]].capacity_bps);
		merit.shared += others[path->links[i]];
	}
	return merit;
}

static bool is_better(struct merit a, struct merit b)
{
	if (a.capacity_bps != b.capacity_bps)
		return a.capacity_bps > b.capacity_bps;
	return a.n_links != b.n_links ? a.n_links < b.n_links : a.shared < b.shared;
}

static void take_best(const struct lb_graph *graph, uint32_t around, const uint32_t *others,
                      const struct lb_path_set *set, struct way_around *way)
{
	struct merit best = {0};

	for (uint32_t i = 0; i < set->n_paths; i++) {
		const struct lb_path *path = &set->paths[i];
		const struct merit merit = merit_of(graph, around, others, path);

		if (i == 0 || is_better(merit, best)) {
			best = merit;
			way->n_links = path->n_links;
			memcpy(way->links, path->links, path->n_links * sizeof(*path->links));
		}
	}
}

int choose_way_around(const struct topology *topology, uint32_t link, const uint32_t *others,
                      struct way_around *way)
{
	const struct lb_graph *graph = &topology->network->graph;
	bool *closed = malloc(graph->n_links * sizeof(*closed));
	const struct lb_constraints constraints = {
		.avoid = closed,
		.max_hops = topology->network->nodes[topology->node].max_depth + 1,
	};
	int error = closed ? 0 : -ENOMEM;

	*way = (struct way_around){0};
	for (int tolerance = 0; !error && !way->n_links && tolerance < TOLERANCE_COUNT;
	     tolerance++) {
		struct lb_path_set set;

		close_links(topology, link, tolerance, closed);
		error = lb_paths_shortest(graph, topology->node, graph->links[link].to,
		                          &constraints, LB_MAX_PATHS, &set);
		if (!error) {
			take_best(graph, link, others, &set, way);
			lb_path_set_release(&set);
		}
	}
	free(closed);
	return error;
}

bool way_around_is_open(const struct topology *topology, const struct way_around *way)
{
	for (uint32_t i = 0; i < way->n_links; i++) {
		if (topology->closed[way->links[i]])
			return false;
	}
	return way->n_links > 0;
}

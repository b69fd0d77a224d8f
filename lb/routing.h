/*
 * A traffic matrix, and a way to carry it: each demand's paths, and its split among them.
 *
 * The caller owns a routing. Nothing here keeps state, so any thread may call it.
 */
#ifndef SHUNT_LB_ROUTING_H
#define SHUNT_LB_ROUTING_H

#include <stdbool.h>
#include <stdint.h>

#include "lb/graph.h"
#include "lb/paths.h"

struct lb_demand {
	uint32_t from, to;
	double rate_bps;
};

/*
 * Functions that take one return -EINVAL unless each demand joins two different nodes at a rate
 * from 0 to 1e30, and each link that has not failed has a capacity from 1e-30 to 1e30.
 * Demands may come in any order, and a pair of nodes may have several.
 */
struct lb_routing_problem {
	const struct lb_graph *graph;
	const struct lb_demand *demands;
	uint32_t n_demands;
	const bool *failed; /* for each link; or NULL */
};

static inline bool lb_link_works(const struct lb_routing_problem *problem, uint32_t link)
{
	return !problem->failed || !problem->failed[link];
}

struct lb_routing {
	/*
	 * Demand i has paths[first_path[i]] up to paths[first_path[i + 1]], largest split first. It
	 * has none if and only if its destination can't be reached.
	 */
	uint32_t *first_path;
	struct lb_path *paths;
	double *splits; /* each path's fraction of its demand */
	uint32_t n_unreachable;

	double *load_bps; /* of each link, summed from the paths */
	double max_utilization;
	uint32_t *storage;
};

void lb_routing_release(struct lb_routing *routing);

/*
 * Paths for a splitter to work on: up to `k` for each demand, found by searching `k` times and
 * tripling the metrics of each path's links. All traffic starts on the first, which is the
 * shortest. -EINVAL unless `k` is from 1 to LB_MAX_PATHS, and no metric is negative.
 */
int lb_routing_candidates(const struct lb_routing_problem *problem, uint32_t k,
                          struct lb_routing *routing);

#endif

/*
 * Paths through a graph, and the search for the shortest loop-free ones.
 *
 * Nothing here keeps state, so any thread may call it. The caller owns a path set.
 */
#ifndef SHUNT_LB_PATHS_H
#define SHUNT_LB_PATHS_H

#include <stdbool.h>
#include <stdint.h>

#include "lb/graph.h"

enum {
	LB_MAX_PATHS = 8
};

/* A view of links, from head end to tail. Whoever hands one out says how long it lasts. */
struct lb_path {
	const uint32_t *links;
	uint32_t n_links;
};

/* All zero allows every path. */
struct lb_constraints {
	const bool *avoid;   /* for each link of the graph; or NULL */
	uint32_t max_hops;   /* 0: no limit */
	double max_delay_us; /* of the whole path; 0: no limit */
	/* More to avoid, by index: many requests can share one mask and still differ. */
	const uint32_t *avoid_links, *avoid_nodes;
	uint32_t n_avoid_links, n_avoid_nodes;
};

struct lb_path_set {
	struct lb_path paths[LB_MAX_PATHS];
	uint32_t n_paths;
	uint32_t *storage;
};

/*
 * Finds up to `k` loop-free paths, in order of hops, then total metric, then link indexes. Finding
 * none is not an error. `constraints` may be NULL. -EINVAL unless the ends are two different nodes,
 * the constraints are valid and `k` is from 1 to LB_MAX_PATHS.
 */
int lb_paths_shortest(const struct lb_graph *graph, uint32_t from, uint32_t to,
                      const struct lb_constraints *constraints, uint32_t k,
                      struct lb_path_set *set);
void lb_path_set_release(struct lb_path_set *set);

bool lb_path_equal(const struct lb_path *a, const struct lb_path *b);
bool lb_path_crosses(const struct lb_path *path, uint32_t link);
double lb_path_delay_us(const struct lb_graph *graph, const struct lb_path *path);

/* Whether every index is in the graph, and the delay bound is not negative. */
bool lb_constraints_valid(const struct lb_graph *graph, const struct lb_constraints *constraints);
/* Sets `closed`, for each link, to whether the constraints rule it out. */
void lb_constraints_close(const struct lb_graph *graph, const struct lb_constraints *constraints,
                          bool *closed);
bool lb_constraints_allow(const struct lb_graph *graph, const struct lb_constraints *constraints,
                          const struct lb_path *path);

#endif

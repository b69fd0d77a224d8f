/*
 * The lightest path between two nodes, within a hop limit and a delay bound.
 *
 * Private to lb/. A search is working memory for one thread, and serves many queries on one graph.
 */
#ifndef SHUNT_LB_SEARCH_SEARCH_H
#define SHUNT_LB_SEARCH_SEARCH_H

#include "lb/paths.h"
#include "lb/search/queue.h"

struct lb_query {
	uint32_t from, to;
	const struct lb_constraints *constraints;
	double delay_before_us; /* how much of the bound is used up on arriving at `from` */
	bool bottleneck; /* a path weighs what its heaviest link does, which may be negative */
	bool hops_first; /* weight only decides between the paths of fewest hops */
};

struct lb_search {
	double *weights; /* the caller sets one for each link; INFINITY closes it */
	/* What the latest query found. */
	struct lb_path path;
	double weight;

	const struct lb_graph *graph;
	bool *closed;
	uint32_t *links;
	struct lb_search_node *nodes;
	struct lb_search_way *ways;
	size_t n_ways, max_ways;
	struct lb_queue queue;
};

/* It must be released even after a failure. */
int lb_search_init(struct lb_search *search, const struct lb_graph *graph);
void lb_search_release(struct lb_search *search);

/*
 * Ties go to fewer hops, then to lower link indexes. Returns -ENOENT only if no path at all is open
 * and within the bounds. The problem is NP-hard, so if more than 256 ways through one node trade
 * weight against delay and hops, it settles for the path of least delay.
 */
int lb_search_find(struct lb_search *search, const struct lb_query *query);

/* Allows for the rounding in a sum of delays. */
static inline bool lb_delay_allowed(const struct lb_constraints *constraints, double delay_us)
{
	return constraints->max_delay_us == 0 || delay_us * (1 - 1e-9) <= constraints->max_delay_us;
}

#endif

/*
 * Dijkstra's search, for callers that run it thousands of times on one graph.
 *
 * Private to lb/. The caller owns a tree, and uses it from one thread at a time.
 */
#ifndef SHUNT_LB_ROUTING_TREE_H
#define SHUNT_LB_ROUTING_TREE_H

#include "lb/routing.h"

enum lb_tree_direction {
	LB_FROM_ROOT,
	LB_TO_ROOT
};

struct lb_tree_arc {
	uint32_t link, node; /* a link, and the node at its other end */
};

struct lb_tree {
	/* For each node, after a search. */
	double *distance;           /* INFINITY if it was not reached */
	struct lb_tree_arc *parent; /* toward the root */
	/* Those reached. On any shortest path, a node nearer to the root comes earlier. */
	uint32_t *order, n_reached;

	uint32_t n_nodes, root;
	uint32_t *first_arc;
	struct lb_tree_arc *arcs;
	bool *dead_end;
	struct lb_tree_entry *heap;
};

/* Failed links are left out. Release the tree even if this fails. */
int lb_tree_init(struct lb_tree *tree, const struct lb_routing_problem *problem,
                 enum lb_tree_direction direction);
void lb_tree_release(struct lb_tree *tree);

/* A link's length is its weight plus `toll`. Stops early at `target`, unless that is LB_NONE. */
void lb_tree_search(struct lb_tree *tree, const double *weights, double toll, uint32_t root,
                    uint32_t target);

/* The path from the root to a node that was reached. `buffer` has room for a link for each node. */
struct lb_path lb_tree_path(const struct lb_tree *tree, uint32_t node, uint32_t *buffer);

#endif

/*
 * The lightest tree from a root to a set of tails, over one-way links: Steiner's problem.
 *
 * Private to lb/. This is working memory for one problem and one thread. Functions that build a
 * tree replace the present one, and return -ENOENT if a tail is out of their reach.
 */
#ifndef SHUNT_LB_STEINER_STEINER_H
#define SHUNT_LB_STEINER_STEINER_H

#include "lb/search/search.h"
#include "lb/trees.h"

struct lb_steiner_node {
	uint32_t parent; /* the link that feeds it, or LB_NONE */
	bool is_tail;
	/* Set by lb_steiner_settle(). */
	uint32_t n_branches, hops;
	double delay_us;
};

struct lb_steiner {
	const struct lb_graph *graph;
	uint32_t root;
	const struct lb_tree_terms *terms;
	struct lb_constraints bounds; /* on hops and delay; `weights` stands for the rest */
	double *weights;              /* the caller sets one for each link; INFINITY closes it */

	/* The present tree. */
	struct lb_steiner_node *nodes;
	uint32_t *links, n_links; /* each after the one that feeds it */
	double weight;

	double *lengths, *distances;
	uint32_t *via;
	struct lb_queue queue;
};

/* steiner.c. It must be released even after a failure. -EINVAL if the tails make no sense. */
int lb_steiner_init(struct lb_steiner *steiner, const struct lb_graph *graph, uint32_t root,
                    const struct lb_tree_terms *terms, const struct lb_constraints *bounds);
void lb_steiner_release(struct lb_steiner *steiner);

/* The best tree within the limits that the methods below find. */
int lb_steiner_find(struct lb_steiner *steiner);

/* shape.c: the present tree. */

void lb_steiner_clear(struct lb_steiner *steiner);
/* Works out the rest from the nodes' parents, and cuts off what leads to no tail. */
void lb_steiner_settle(struct lb_steiner *steiner);
/* -EINVAL unless the links are a tree such as lb_steiner_settle() would leave. */
int lb_steiner_adopt(struct lb_steiner *steiner, const struct lb_path *given);
bool lb_steiner_within_limits(const struct lb_steiner *steiner);

static inline bool lb_steiner_holds(const struct lb_steiner *steiner, uint32_t node)
{
	return node == steiner->root || steiner->nodes[node].parent != LB_NONE;
}

static inline bool lb_steiner_may_branch(const struct lb_steiner *steiner, uint32_t n_branches)
{
	return !steiner->terms->max_branches || n_branches < steiner->terms->max_branches;
}

/* spread.c: Dijkstra's search, from every node that has a distance already. */

struct lb_spread {
	const double *lengths; /* of the links */
	double *distances;     /* of the nodes */
	uint32_t *via;         /* the link that gave each node a lower distance, or LB_NONE */
	bool backward;         /* against the links */
	bool to_new_tail;      /* it stops at the first tail that the tree does not hold... */
	uint32_t found;        /* ...which is this, or LB_NONE */
};

int lb_steiner_spread(struct lb_steiner *steiner, struct lb_spread *spread);

/* exact.c. The lightest tree, whatever the limits. -E2BIG if that would take too long. */
int lb_steiner_solve(struct lb_steiner *steiner);

/* grow.c. Joins the tail that is nearest to the tree, again and again. */
int lb_steiner_grow(struct lb_steiner *steiner);
/* Takes each tail's shortest path, where a link is as long as `per_hop` + `per_us` x its delay. */
int lb_steiner_fan_out(struct lb_steiner *steiner, double per_hop, double per_us);

/* improve.c. Makes a tree that is within the limits lighter, and keeps it within them. */
int lb_steiner_improve(struct lb_steiner *steiner);

#endif

/*
 * What every way of routing a traffic matrix starts and ends with: a checked problem, its demands
 * sorted so that one search serves many, and a store of paths that becomes the routing.
 *
 * Private to lb/. The caller owns it, and uses it from one thread at a time.
 */
#ifndef SHUNT_LB_ROUTING_WORK_H
#define SHUNT_LB_ROUTING_WORK_H

#include "lb/routing/store.h"
#include "lb/routing/tree.h"

struct lb_work {
	const struct lb_routing_problem *problem;
	struct lb_tree tree;
	/* Sorted by their end at the tree's root: node n has those from first_demand[n] on. */
	struct lb_demand *demands;
	uint32_t *first_demand;
	uint32_t *places;      /* of each of the problem's demands, among the sorted ones */
	struct lb_store store; /* in the order of the sorted demands */
	double *weights;       /* of each link, for the caller's searches */
	uint32_t *buffer;      /* room for one path */
};

/* -EINVAL or -ENOMEM. Release the work even if this fails. */
int lb_work_init(struct lb_work *work, const struct lb_routing_problem *problem,
                 enum lb_tree_direction direction);
void lb_work_release(struct lb_work *work);

/* Sets the weights to the links' metrics, all positive. -EINVAL if one is out of range. */
int lb_work_use_metrics(struct lb_work *work);

/* Makes a routing of the store, which must have every demand. On failure, none is made. */
int lb_work_finish(struct lb_work *work, struct lb_routing *routing);

static inline bool lb_work_is_root(const struct lb_work *work, uint32_t node)
{
	return work->first_demand[node + 1] > work->first_demand[node];
}

#endif

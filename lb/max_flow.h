/*
 * The maximum flow between two nodes, and the links that limit it.
 *
 * Nothing here keeps state, so any thread may call it.
 */
#ifndef SHUNT_LB_MAX_FLOW_H
#define SHUNT_LB_MAX_FLOW_H

#include <stdbool.h>
#include <stdint.h>

#include "lb/graph.h"

/* The caller may point either array at one element for each link, or leave it NULL. */
struct lb_max_flow {
	double total_bps;
	double *link_bps;
	bool *critical; /* the link has capacity, and with any less the total would fall */
};

/* `capacity_bps` is for each link. -EINVAL unless the ends are two different nodes. */
int lb_max_flow_solve(const struct lb_graph *graph, const double *capacity_bps, uint32_t from,
                      uint32_t to, struct lb_max_flow *flow);

/* Whether a link has room left, beyond what rounding could explain. */
static inline bool lb_max_flow_has_room(double flow_bps, double capacity_bps)
{
	return flow_bps < capacity_bps * (1 - 1e-9);
}

#endif

/*
 * Routes that an agent keeps. Private to lb/.
 */
#ifndef SHUNT_LB_AGENT_ROUTE_H
#define SHUNT_LB_AGENT_ROUTE_H

#include "lb/agent.h"

/* Starts all zero. */
struct lb_kept_route {
	struct lb_agent_route view;
	void *storage;
};

/*
 * Copies a route, with its splits scaled to sum to 1. Paths without a share are left out unless
 * `idle_too`. After -ENOMEM the old route is still there.
 */
int lb_route_keep(struct lb_kept_route *kept, const struct lb_agent_route *route, bool idle_too);
void lb_route_release(struct lb_kept_route *kept);

/* The share of the traffic that would move from one route to the other. */
double lb_route_distance(const struct lb_agent_route *a, const struct lb_agent_route *b);
/* Whether they list the same paths, and leave the same ones idle. */
bool lb_route_same_paths(const struct lb_agent_route *a, const struct lb_agent_route *b);

static inline struct lb_agent_route lb_route_of(const struct lb_joint_demand *demand)
{
	return (struct lb_agent_route){demand->paths, demand->splits, demand->n_paths};
}

#endif

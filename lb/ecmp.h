/*
 * `ecmp`: what an IGP does. Each node splits traffic equally among those of its links that lie on a
 * path of least metric to the destination.
 *
 * Nothing here keeps state, so any thread may call it.
 */
#ifndef SHUNT_LB_ECMP_H
#define SHUNT_LB_ECMP_H

#include "lb/routing.h"

/*
 * A demand with up to LB_MAX_PATHS such paths is given them all, with their true splits. Others may
 * have exponentially many. They are given a few each, chosen so that the links' loads are still
 * exact. A metric of 0 counts as a little more than nothing, so that traffic can't loop. -EINVAL if
 * a metric is negative or not finite.
 */
int lb_ecmp(const struct lb_routing_problem *problem, struct lb_routing *routing);

/* The same routing's load on each link, without the cost of listing its paths. */
int lb_ecmp_loads(const struct lb_routing_problem *problem, double *load_bps);

#endif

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
 * A demand may have exponentially many such paths. It is given a few that load every link just as
 * all of them would: at most one for each link that it uses. A metric of 0 counts as a little more
 * than nothing, so that traffic can't loop. -EINVAL if a metric is negative or not finite.
 */
int lb_ecmp(const struct lb_routing_problem *problem, struct lb_routing *routing);

/* The same routing's load on each link, without the cost of listing its paths. */
int lb_ecmp_loads(const struct lb_routing_problem *problem, double *load_bps);

#endif

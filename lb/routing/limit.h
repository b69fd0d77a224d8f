/*
 * The optimal solver's passes for a limit on each demand's paths.
 *
 * Under a limit the problem is NP-hard, so these are a rounding and a local search. Private to lb/.
 */
#ifndef SHUNT_LB_ROUTING_LIMIT_H
#define SHUNT_LB_ROUTING_LIMIT_H

#include "lb/random.h"
#include "lb/routing/descent.h"

/* Leaves each demand its `max_paths` largest paths, which share the traffic of the others. */
int lb_limit_trim(struct lb_descent *descent);

/* Moves whole paths off the busiest links, each to where it adds least to the potential. */
int lb_limit_reroute(struct lb_descent *descent, struct lb_random *random);

#endif

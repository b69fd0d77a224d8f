/*
 * All of the library, for C or C++. What these headers declare is all that it exports: its own
 * files are compiled with this one included first, and everything else hidden.
 */
#ifndef SHUNT_LB_LB_H
#define SHUNT_LB_LB_H

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

#include "lb/auto_bandwidth.h"
#include "lb/balancer.h"
#include "lb/buckets.h"
#include "lb/claims.h"
#include "lb/ecmp.h"
#include "lb/flood.h"
#include "lb/graph.h"
#include "lb/max_flow.h"
#include "lb/olp.h"
#include "lb/optimal.h"
#include "lb/paths.h"
#include "lb/placement.h"
#include "lb/routing.h"
#include "lb/sim.h"
#include "lb/split.h"
#include "lb/trees.h"

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif

#endif

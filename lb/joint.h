/*
 * The joint solver: from a snapshot of a running network, the paths and splits to change to.
 *
 * The result depends on the snapshot alone, the order of its demands and paths included. Head ends
 * that solve the same snapshot can therefore each apply their own part. Nothing here keeps state,
 * so any thread may call it. The caller owns the result.
 */
#ifndef SHUNT_LB_JOINT_H
#define SHUNT_LB_JOINT_H

#include <stdbool.h>
#include <stdint.h>

#include "lb/graph.h"
#include "lb/paths.h"

#define LB_JOINT_BAND 0.01

enum lb_joint_freedom {
	LB_JOINT_FREE,        /* paths come and go */
	LB_JOINT_FIXED_PATHS, /* only the splits change */
	LB_JOINT_PINNED,      /* only what is on failed or drained links moves, to any path */
};

struct lb_joint_demand {
	uint32_t from, to;
	double rate_bps;
	double grain_bps; /* the steps in which it can move: a typical bucket; 0 is a fluid */

	/* In force: up to LB_MAX_MEMBERS paths, or none yet. Splits are scaled to sum to 1. */
	const struct lb_path *paths;
	const double *splits;
	uint32_t n_paths;

	enum lb_joint_freedom freedom;
	/* Limits on paths, unless those are fixed. A path in force that breaks one is given up. */
	uint32_t max_paths; /* in use at once, up to LB_MAX_PATHS; 0 means that many */
	uint32_t mtu;       /* no link with a smaller one; 0: any */
	struct lb_constraints constraints;
};

struct lb_joint_problem {
	const struct lb_graph *graph;
	const struct lb_joint_demand *demands;
	uint32_t n_demands;

	/* For each link. Any of these may be NULL. */
	const bool *failed;
	const bool *drained;          /* used only by demands that have no other way */
	const uint32_t *mtu;          /* 0 if unknown */
	const double *background_bps; /* offered load beside the demands'; may be negative */
	const double *error_bps;      /* how much of its load may be an error of measurement */

	/* For each node, or NULL: the share of its traffic that it may move unforced. 0 pins it. */
	const double *max_move;
	/* The least relative gain in utilization that is worth a change. 0 is LB_JOINT_BAND. */
	double band;
};

/*
 * The paths that were in force come first, in their order; a split of 0 retires one. New paths
 * follow. All splits are 0 if and only if no path is open to the demand.
 */
struct lb_joint_route {
	const struct lb_path *paths;
	const double *splits;
	uint32_t n_paths;
	bool changed; /* if not, leave its buckets alone */
};

enum lb_joint_outcome {
	LB_JOINT_STEADY,    /* nothing changes */
	LB_JOINT_REROUTED,  /* some traffic had no path, or had to leave one */
	LB_JOINT_RELIEVED,  /* the hottest link gets cooler */
	LB_JOINT_LEVELED,   /* that one can't, but others below it do */
	LB_JOINT_SHORTENED, /* traffic returns from detours that it no longer needs */
};

struct lb_joint_peak {
	uint32_t link; /* LB_NONE if no link works */
	double utilization;
};

/* It refers to nothing in the problem. */
struct lb_joint {
	struct lb_joint_route *routes; /* one for each demand */
	enum lb_joint_outcome outcome;
	bool capped;                        /* `max_move` held some of the change back */
	struct lb_joint_peak before, after; /* the hottest working link */
	double *load_bps;                   /* expected on each link, background included */
	double moved_bps;
	uint32_t n_unreachable;
	uint32_t iterations;
	void *storage;
};

/*
 * Returns -ENOMEM, or -EINVAL if a number or index is out of range or a path doesn't lead from its
 * demand's head end to its tail without a loop. Then there is nothing to release.
 */
int lb_joint_solve(const struct lb_joint_problem *problem, struct lb_joint *result);
void lb_joint_release(struct lb_joint *result);

/*
 * One step of `level-local`, for a head end that can't count on the others to see what it sees. The
 * problem has only its own demands, and all other load as background. Take a step only on loads
 * that were measured wholly after the last one.
 *
 * For each link, `steerable_bps` is the sum of lb_joint_steerable() over all head ends, this one
 * included. `offsets` is the method's memory: zero at first, and then left to this function.
 */
int lb_joint_step_local(const struct lb_joint_problem *problem, const double *steerable_bps,
                        double *offsets, struct lb_joint *result);

/* Adds a demand's rate to each link that it could move traffic to or from. */
void lb_joint_steerable(const struct lb_joint_demand *demand, double *steerable_bps);

#endif

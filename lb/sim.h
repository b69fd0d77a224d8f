/*
 * Simulations of the algorithms at work: LSP requests that come and go, balancers round by round,
 * and bursts through finite buffers. Each calls the functions that the router calls.
 *
 * The same seed gives the same result, and gives every algorithm the same traffic. Nothing here
 * keeps state, so any thread may call it. Functions return 0, -EINVAL for a set-up that makes no
 * sense, -ENOMEM, or -ECANCELED if the monitor stopped them.
 */
#ifndef SHUNT_LB_SIM_H
#define SHUNT_LB_SIM_H

#include "lb/placement.h"
#include "lb/routing.h"
#include "lb/split.h"

/* A simulation's view of the outside. Either function may be NULL. */
struct lb_sim_monitor {
	/* Called often, with the fraction done. Return false to stop. */
	bool (*progress)(void *context, double done);
	/* A clock for timing the algorithm. Without it, times are 0. */
	double (*clock_us)(void *context);
	void *context;
};

/* Requests: they arrive at random, and stay for an exponentially distributed time. */

struct lb_sim_requests {
	const struct lb_graph *graph;
	const struct lb_placer *placer;
	/* Each request copies one of these, all equally likely. Their `placer` is ignored. */
	const struct lb_request *kinds;
	uint32_t n_kinds;
	/* Unless both are 0, a request's bandwidth is drawn uniformly from between them. */
	double least_bps, most_bps;
	double lifetime; /* the mean, in mean times between arrivals; 0: nothing leaves */
	uint32_t n_requests;
	uint32_t n_points; /* from 1 to n_requests, evenly spaced; the last is at the end */
	uint64_t seed;
	struct lb_sim_monitor monitor;
};

struct lb_sim_request_point {
	/* Since the start. */
	uint32_t n_offered, n_rejected;
	uint32_t n_rerouted, n_evicted; /* LSPs moved, and LSPs lost to pre-emption */
	double accepted_bps;
	double mean_hops; /* of the paths that accepted requests first got */
	double time_us;   /* for each request */
	/* Just before the next arrival. */
	double carried_bps;
	double mean_delay_us; /* of that traffic, from its links' delays */
	double max_utilization, mean_utilization;
	double max_flow_bps; /* that a pair could still send: the mean of up to 32 pairs */
};

/*
 * Fills in `n_points` points, and each link's last utilization unless that is NULL. -E2BIG if there
 * are more pairs than the algorithm can work with.
 */
int lb_sim_run_requests(const struct lb_sim_requests *sim, struct lb_sim_request_point *points,
                        double *utilization);

/* Rounds: traffic is a fluid, and a splitter sees late and noisy measurements of it. */

/* Pairs and their paths. The first splits are those from which every balancer starts. */
struct lb_sim_pairs {
	struct lb_split_problem problem;
	const double *first_splits;
};

/* One traffic matrix. */
struct lb_sim_phase {
	const double *demand_bps; /* of each pair */
	uint32_t n_rounds;
};

struct lb_sim_rounds {
	const struct lb_sim_pairs *pairs;
	const struct lb_splitter *splitter;
	const double *parameters; /* or NULL */
	const struct lb_sim_phase *phases;
	uint32_t n_phases;
	double noise;      /* the standard deviation of a measurement's relative error */
	uint32_t lateness; /* in rounds */
	uint64_t seed;
	struct lb_sim_monitor monitor;
};

struct lb_sim_round {
	double max_utilization; /* the true one, while the round lasts */
	double moved;           /* the share of all traffic that changes path at its end */
	double time_us;
};

/* Fills in each round of each phase, and each link's last utilization unless that is NULL. */
int lb_sim_run_rounds(const struct lb_sim_rounds *sim, struct lb_sim_round *rounds,
                      double *utilization);

/* Sets each link's utilization under these splits, and returns the largest. */
double lb_sim_utilization(const struct lb_sim_pairs *pairs, const double *demand_bps,
                          const double *splits, double *utilization);

struct lb_sim_optimum {
	double max_utilization; /* of splits that were found */
	double lower_bound;     /* that no splits can beat; as a rule, within 0.05% */
};

/* The least maximum utilization that any splits over the pairs' paths can reach. */
int lb_sim_find_optimum(const struct lb_sim_pairs *pairs, const double *demand_bps,
                        struct lb_sim_optimum *optimum);

/* Multiplies a random `share` of the demands, rounded up, by `factor`. */
void lb_sim_surge(double *demand_bps, uint32_t n_pairs, double share, double factor, uint64_t seed);

/* Bursts: sources send packets into a first-in, first-out queue on each link. */

struct lb_sim_route {
	struct lb_path path;
	/* If not 0, the head end holds the route to this rate, with a queue of its own. */
	double shaped_bps, shaper_bits;
};

/* A source's use of one route. */
struct lb_sim_branch {
	uint32_t route;
	double share; /* a source's shares add up to 1 */
};

/* It sends at its peak rate while on. The times on and off are exponentially distributed. */
struct lb_sim_source {
	double peak_bps;
	double on_s, off_s; /* means; with `off_s` 0 it is steady */
	const struct lb_sim_branch *branches;
	uint32_t n_branches; /* with none, it is silent */
};

struct lb_sim_bursts {
	const struct lb_graph *graph;
	const struct lb_sim_route *routes;
	const struct lb_sim_source *sources;
	uint32_t n_routes, n_sources;
	double buffer_s; /* a link drops a packet that would have to wait longer */
	double packet_bits;
	double duration_s; /* of the sending; packets on their way are followed to the end */
	uint64_t seed;
	struct lb_sim_monitor monitor;
};

struct lb_sim_delivery {
	uint64_t n_sent, n_delivered;
	/* Summed over the delivered packets. The delay adds transmission and propagation. */
	double wait_s, delay_s;
};

/* Fills in a delivery for each source, and each link's offered utilization unless that is NULL. */
int lb_sim_run_bursts(const struct lb_sim_bursts *sim, struct lb_sim_delivery *deliveries,
                      double *utilization);

#endif

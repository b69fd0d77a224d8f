/*
 * A whole network, simulated: each router runs its real flood, agent and bucket meters, on its own
 * clock. Reports are delayed and lost; packets of equal flows are counted, but never queue.
 *
 * The caller owns a network, changes it between steps, and uses it from one thread at a time. The
 * same set-up and changes give the same results. Functions return as in lb/sim.h, and after a
 * failure the network can only be freed.
 */
#ifndef SHUNT_LB_SIM_NETWORK_H
#define SHUNT_LB_SIM_NETWORK_H

#include "lb/agent.h"
#include "lb/sim.h"

/* It, and all that it points to, outlive the network. */
struct lb_sim_network_setup {
	const struct lb_graph *graph;
	const uint32_t *reverse; /* reports cross only the links that have one */
	/* What each router takes the graph to be, with the same nodes and links; or NULL. */
	const struct lb_graph *const *beliefs;

	const struct lb_demand *demands;
	const struct lb_agent_demand *terms; /* of each, but for its key and tail; or NULL */
	uint32_t n_demands;
	uint32_t n_flows; /* of each demand, up to 65535 */
	double packet_bits;
	bool random_arrivals; /* else each demand's packets are evenly paced */

	uint64_t interval_us;
	uint64_t solve_us; /* what a solve is taken to last */
	double loss;       /* of datagrams, on each link */
	uint64_t seed;

	struct lb_sim_monitor monitor; /* only its clock is used */
	/* Optional. Told of each decision; `demand` is an index into `demands`. */
	void (*decided)(void *context, uint32_t demand, const struct lb_agent_decision *decision);
	void *context;
};

/* Figures are as at the end of a step, unless they say otherwise. */
struct lb_sim_network_step {
	double max_utilization; /* offered to a working link, as if nothing were lost before it */
	double lost;  /* the share of the traffic that meets a failed link, or has no path */
	double moved; /* the share that changed paths during the step */
	double holding, local; /* the shares whose head ends hold, or run level-local */
	uint64_t cycle_us;     /* the longest */

	double report_bps, mean_report_bps; /* during the step: the busiest link, and the mean */
	double peak_report_bps; /* since the start: the busiest link, in its busiest second */
	uint32_t n_solves;      /* of different snapshots, during the step */
	double solve_us;        /* the longest of those, by the monitor's clock */
};

struct lb_sim_network;

/* All routers start within the first round. No demand sends until it is given a rate. */
int lb_sim_network_create(const struct lb_sim_network_setup *setup,
                          struct lb_sim_network **network);
void lb_sim_network_free(struct lb_sim_network *network);

/* `step` may be NULL. */
int lb_sim_network_run(struct lb_sim_network *network, uint64_t duration_us,
                       struct lb_sim_network_step *step);
double lb_sim_network_utilization(const struct lb_sim_network *network, uint32_t link);

void lb_sim_network_set_rate(struct lb_sim_network *network, uint32_t demand, double rate_bps);
/* Load that no head end steers or knows of. */
void lb_sim_network_set_cross_traffic(struct lb_sim_network *network, uint32_t link,
                                      double load_bps);
/* These act on both directions. The routers at a failed link's ends know of it at once. */
void lb_sim_network_fail(struct lb_sim_network *network, uint32_t link, bool failed);
/* A muted link carries traffic, but loses every report. */
void lb_sim_network_mute(struct lb_sim_network *network, uint32_t link, bool muted);
/* A stopped router still forwards, but has no demands and sends no reports. It restarts blank. */
void lb_sim_network_stop(struct lb_sim_network *network, uint32_t node);
int lb_sim_network_start(struct lb_sim_network *network, uint32_t node);

/* A router's parts, to read or to change before the next step. NULL while it is stopped. */
struct lb_sim_router {
	struct lb_agent *agent;
	struct lb_flood *flood;
	uint64_t now_us; /* on its own clock */
};

struct lb_sim_router lb_sim_network_router(struct lb_sim_network *network, uint32_t node);

#endif

/*
 * A lab on paper: the network and its demands at the lab's scale, wired up, and the files that its
 * routers will read. It is immutable once made, so any thread may read it.
 */
#ifndef SHUNT_CONTROL_CLI_LAB_BLUEPRINT_H
#define SHUNT_CONTROL_CLI_LAB_BLUEPRINT_H

#include "control/cli/lab/options.h"
#include "control/cli/plan/deployment.h"

enum {
	LAB_MAX_ROUTERS = 128,
	LAB_MAX_DEMANDS = 1 << 14,
	LAB_MAX_RECEIVERS = 512, /* the tails of all trees */
};

struct blueprint {
	const struct lab_options *options;
	const struct network *network;
	const struct demands *demands;
	const struct wiring *wiring;

	/* Link i leaves from the wiring's end i, so i ^ 1 is its other direction. */
	struct lb_graph graph;
	double *rates_bps; /* of each demand at the start */
	bool *routed;      /* for each demand: the routers have a way for it */
	double scale;      /* of the capacities */
	double demand_scale;
	double pps; /* of all demands at the start */
	uint32_t n_cores;

	struct plan_options plan_options;
	struct plan_study study;
	struct plan plan;
	struct deployment deployment;
};

/* On failure it says why. Release the blueprint in either case. */
int blueprint_make(struct blueprint *blueprint, const struct lab_options *options);
void blueprint_release(struct blueprint *blueprint);

/* A bound within 0.1% of the least maximum utilization beside the trees; NAN without memory. */
double blueprint_optimum(const struct blueprint *blueprint, const double *rates_bps,
                         const bool *failed);

/* Writes network.yaml, prefixes.csv and each router's file. On failure it says why. */
int blueprint_write(const struct blueprint *blueprint, const char *folder);

static inline double blueprint_pps(const struct blueprint *blueprint, double bps)
{
	return bps / (8.0 * blueprint->options->packet_bytes);
}

static inline const char *blueprint_node_name(const struct blueprint *blueprint, uint32_t node)
{
	return blueprint->network->nodes[node].name;
}

static inline const char *blueprint_link_name(const struct blueprint *blueprint, uint32_t link)
{
	return blueprint->network->links[blueprint->wiring->ends[link].link].name;
}

#endif

/*
 * The traffic that balancers are given: pairs with their paths, and a matrix for each phase with
 * the best that any splits could do for it.
 */
#ifndef SHUNT_CONTROL_CLI_SIMULATE_MATRICES_H
#define SHUNT_CONTROL_CLI_SIMULATE_MATRICES_H

#include "control/cli/simulate/experiment.h"

struct matrices {
	struct lb_sim_pairs pairs;
	uint32_t n_unreachable;
	/* The demands' slots, and then the surge if there is one. */
	struct lb_sim_phase *phases;
	struct lb_sim_optimum *optimums;
	uint32_t n_slots, n_phases;
	double scale;

	struct lb_routing candidates;
	double *surge_bps;
	struct arena arena;
};

/* Returns as a mode's `open` does. Release the matrices even if this fails. */
int matrices_init(struct matrices *matrices, struct experiment *experiment);
void matrices_release(struct matrices *matrices);

/* Draws the surge anew, if there is one. */
int matrices_draw_surge(struct matrices *matrices, const struct settings *settings, uint64_t seed);

#endif

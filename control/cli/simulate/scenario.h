/*
 * What happens to a simulated network: phases of equal length, each begun by one event, with the
 * best that any routing could do in it.
 */
#ifndef SHUNT_CONTROL_CLI_SIMULATE_SCENARIO_H
#define SHUNT_CONTROL_CLI_SIMULATE_SCENARIO_H

#include "control/cli/simulate/experiment.h"
#include "lb/agent.h"

/* X(constant, name), in the order in which they happen. */
#define SCENARIO_EVENTS(X)        \
	X(START, "start")         \
	X(SURGE, "surge")         \
	X(FAILURE, "failure")     \
	X(PARTITION, "partition") \
	X(HEALING, "healing")

enum scenario_event {
#define X(constant, name) EVENT_##constant,
	SCENARIO_EVENTS(X)
#undef X
	N_EVENTS
};

struct scenario_phase {
	enum scenario_event event;
	const double *rates_bps;
	const bool *failed, *muted; /* for each link */
	double optimum, lower_bound;
};

struct scenario {
	struct lb_demand *demands;
	struct lb_agent_demand *terms;
	uint32_t n_demands;
	uint32_t *reverse;
	double scale, total_bps;
	uint32_t failed_link; /* or LB_NONE */

	struct scenario_phase phases[N_EVENTS];
	uint32_t n_phases;
	struct arena arena;
};

/* Returns as a mode's `open` does. Release the scenario even if this fails. */
int scenario_init(struct scenario *scenario, struct experiment *experiment);
void scenario_release(struct scenario *scenario);

const char *scenario_event_name(enum scenario_event event);

#endif

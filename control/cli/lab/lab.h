/*
 * A lab that runs. Its keeper owns all of this, uses it from its first thread only, and frees it by
 * ending.
 */
#ifndef SHUNT_CONTROL_CLI_LAB_LAB_H
#define SHUNT_CONTROL_CLI_LAB_LAB_H

#include "control/cli/lab/meter.h"
#include "control/cli/lab/routers.h"
#include "control/cli/lab/traffic.h"

struct lab {
	const struct blueprint *blueprint;
	struct wires wires;
	struct routers routers;
	struct receivers *receivers;
	struct traffic *traffic;
	struct meter meter;
	double start; /* of second 0, by lab_now() */

	/* What is in force. */
	bool *failed; /* for each link */
	double *rates_bps;
	double optimum; /* NAN until it has been worked out */
	json_t *events; /* the latest that brought it about */
	uint32_t n_events;
};

#endif

/*
 * Bursty flows, and the routes that an algorithm gives them: a placer, a variant of OLP-E, ECMP or
 * the optimizer.
 */
#ifndef SHUNT_CONTROL_CLI_SIMULATE_ROUTES_H
#define SHUNT_CONTROL_CLI_SIMULATE_ROUTES_H

#include "control/cli/simulate/experiment.h"
#include "lb/optimal.h"

/* The demands that have traffic, in the two forms that algorithms take. */
struct flows {
	const char **names;
	struct lb_olp_flow *bursts;
	struct lb_request *requests;
	uint32_t n;
};

struct routes {
	struct lb_sim_source *sources; /* for each flow; a rejected one has no branches */
	struct lb_sim_route *list;
	struct lb_sim_branch *branches;
	uint32_t n;
	double cost, lookup_bps; /* as OLP-E counts them; NAN for other algorithms */

	/* Whichever of these holds the paths. */
	struct lb_ledger *ledger;
	struct lb_olp_plan plan;
	struct lb_optimal optimal;
};

/* NULL past the last. */
const char *routes_algorithm_at(size_t index);
/* Whether the algorithm keeps to a demand's limits on its path. */
bool routes_keep_limits(const char *algorithm);

/* Release the routes even if this fails. */
int routes_find(struct routes *routes, const struct experiment *experiment,
                const struct flows *flows, const struct trial *trial);
void routes_release(struct routes *routes);

#endif

/*
 * A demand's terms, as the algorithms take them.
 */
#ifndef SHUNT_CONTROL_CLI_SIMULATE_TERMS_H
#define SHUNT_CONTROL_CLI_SIMULATE_TERMS_H

#include "control/cli/simulate/experiment.h"

/* Without a placer. Its lists of what to avoid are taken from `arena`. Returns 0 or -ENOMEM. */
int terms_request(const struct experiment *experiment, const struct demand *demand,
                  struct arena *arena, struct lb_request *request);

/* The settings fill in what the demand does not say about its bursts. */
struct lb_olp_flow terms_flow(const struct settings *settings, const struct demand *demand);

/* A result that breaks a limit, or leaves out most of a file, must not pass for one that doesn't.
 */
void terms_warn_of_limits(const struct experiment *experiment, const char *ignorer);
void terms_warn_of_series(const struct experiment *experiment);

#endif

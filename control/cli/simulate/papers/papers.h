/*
 * `shunt simulate papers`: reruns the experiments of the papers that the algorithms come from, and
 * judges each claim by what it measures.
 */
#ifndef SHUNT_CONTROL_CLI_SIMULATE_PAPERS_PAPERS_H
#define SHUNT_CONTROL_CLI_SIMULATE_PAPERS_PAPERS_H

#include "control/cli/simulate/settings.h"

/* Returns an exit status. A claim that does not hold is a result, not a failure. */
int papers_run(const struct settings *settings, bool json);

#endif

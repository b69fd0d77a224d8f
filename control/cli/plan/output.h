/*
 * The ways in which plans leave the program. Each returns 0 or a negative errno.
 */
#ifndef SHUNT_CONTROL_CLI_PLAN_OUTPUT_H
#define SHUNT_CONTROL_CLI_PLAN_OUTPUT_H

#include "control/cli/plan/plan.h"

/* To standard output. */
int plans_print_table(const struct plan *plans, uint32_t n_plans);
int plans_print_json(const struct plan *plans, uint32_t n_plans);
int plans_print_csv(const struct plan *plans, uint32_t n_plans);

/* These two say themselves what went wrong. */
int plans_report(const struct plan *plans, uint32_t n_plans, const char *path);
int plan_emit(const struct plan *plan, const char *folder);

#endif

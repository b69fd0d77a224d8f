/*
 * What a lab has measured, as JSON for the caller to release. docs/lab.md lists the fields.
 */
#ifndef SHUNT_CONTROL_CLI_LAB_FIGURES_H
#define SHUNT_CONTROL_CLI_LAB_FIGURES_H

#include "control/cli/lab/lab.h"

/* What the lab is. Both of the last two start with this. */
json_t *figures_outline(const struct lab *lab);

/* One second that the meter still has. Its losses are right only a second after its end. */
json_t *figures_second(const struct lab *lab, uint32_t second);

json_t *figures_status(const struct lab *lab);

/* Of a whole run, whose traffic has stopped but whose routers have not. */
json_t *figures_results(struct lab *lab);

#endif

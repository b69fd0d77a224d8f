/*
 * What happened between two readings, as `shunt top --json` prints it.
 */
#ifndef SHUNT_CONTROL_CLI_TOP_FRAME_H
#define SHUNT_CONTROL_CLI_TOP_FRAME_H

#include "control/cli/top/reading.h"

/* NULL if memory is short. */
json_t *frame_between(const struct reading *before, const struct reading *after);

#endif

/*
 * The captures of a replay, read as one stream in order of time. Failures are explained on
 * standard error.
 */
#ifndef SHUNT_CONTROL_REPLAY_INPUTS_H
#define SHUNT_CONTROL_REPLAY_INPUTS_H

#include "config/router.h"
#include "control/replay/reader.h"

struct inputs;

/* Each specification is PORT=CAPTURE. `inputs` must be closed even after a failure. */
int inputs_open(const struct router_config *config, const char **specifications, unsigned count,
                struct inputs **inputs);
void inputs_close(struct inputs *inputs);

bool inputs_include(const struct inputs *inputs, const char *path);

/* Returns 1, or 0 at the end. A capture keeps its own order; ties go to the one named first. */
int inputs_next(struct inputs *inputs, struct input_frame *frame);

#endif

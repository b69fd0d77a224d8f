/*
 * A trace's steps, with names in place of the data plane's numbers. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_TRACE_STEPS_H
#define SHUNT_CONTROL_TRACE_STEPS_H

#include <jansson.h>

#include "control/router.h"
#include "dataplane/trace.h"

/* In the turn in which the trace was made. `frame` is as it came. NULL if memory is short. */
json_t *steps_describe(const struct router *router, const struct trace *trace,
                       const uint8_t *frame);

#endif

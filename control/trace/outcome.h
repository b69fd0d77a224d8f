/*
 * How a traced frame ends, as JSON. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_TRACE_OUTCOME_H
#define SHUNT_CONTROL_TRACE_OUTCOME_H

#include <jansson.h>

#include "control/router.h"
#include "dataplane/trace.h"

/* Each adds fields to an object, and returns as with_field() does. */
json_t *with_frame(json_t *object, const struct router *router, uint32_t port, const uint8_t *frame,
                   size_t size);
json_t *with_outcome(json_t *answer, const struct router *router, const struct trace_end *end);

#endif

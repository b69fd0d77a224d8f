/*
 * The `trace` request: what the router would do with a frame. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_TRACE_TRACE_H
#define SHUNT_CONTROL_TRACE_TRACE_H

#include "config/router.h"

/*
 * For `shunt trace --config`: answers such requests from standard input until it ends, as a
 * replay's router would. Failures are logged.
 */
int trace_serve(const struct router_config *config);

#endif

/*
 * How a shaped port serves a class, for `show queues` and for traces.
 */
#ifndef SHUNT_CONTROL_API_VIEW_QUEUES_H
#define SHUNT_CONTROL_API_VIEW_QUEUES_H

#include "control/api/views.h"

/* `port`, `class`, `tc`, the `queue` that it waits in, and that one's `priority` or `weight`. */
json_t *queue_describe(const struct router_config *config, uint32_t port, uint32_t tc);

#endif

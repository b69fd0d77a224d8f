/*
 * Sorts the balanced groups into domains, and runs each domain's rounds on a timer. For the
 * control thread alone.
 */
#ifndef SHUNT_CONTROL_TE_BALANCING_H
#define SHUNT_CONTROL_TE_BALANCING_H

#include "control/router.h"

struct balancing;
struct event_base;

/* `balancing` must be freed even after a failure. */
int balancing_start(struct router *router, struct event_base *events, struct balancing **balancing);
void balancing_free(struct balancing *balancing);

#endif

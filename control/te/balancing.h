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

/* For the next configuration. In this turn of the event loop it must be committed or freed. */
int balancing_prepare(struct router *router, const struct succession *succession,
                      struct event_base *events, struct balancing **next);
/* Once that is in force. It takes over what `former` has learned, and frees it. */
void balancing_commit(struct balancing *next, struct balancing *former,
                      const struct succession *succession);

#endif

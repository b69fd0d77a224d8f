/*
 * Auto-bandwidth: makes the reservations of computed LSPs follow their measured rates, each on a
 * timer of its own. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_TE_RESIZING_H
#define SHUNT_CONTROL_TE_RESIZING_H

#include "control/router.h"

struct event_base;
struct resizing;

/* `resizing` must be freed even after a failure. */
int resizing_start(struct router *router, struct event_base *events, struct resizing **resizing);
/*
 * The same for the next configuration, with the measurements and times of `former`. In this turn of
 * the event loop one of the two must be freed, as the other's configuration is or becomes the
 * router's.
 */
int resizing_succeed(struct router *router, const struct succession *succession,
                     const struct resizing *former, struct event_base *events,
                     struct resizing **resizing);
void resizing_free(struct resizing *resizing);

#endif

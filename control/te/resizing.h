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
void resizing_free(struct resizing *resizing);

#endif

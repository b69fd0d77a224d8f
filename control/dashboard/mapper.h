/*
 * Lays the network out for the dashboard's map. That can take long, so a helper thread does it,
 * when first asked and whenever the network has changed since. The control thread calls all of
 * this.
 */
#ifndef SHUNT_CONTROL_DASHBOARD_MAPPER_H
#define SHUNT_CONTROL_DASHBOARD_MAPPER_H

#include "config/network.h"

struct event_base;
struct mapper;

int mapper_start(struct event_base *events, struct mapper **mapper);
/* Waits for a layout that has begun. NULL is allowed. */
void mapper_free(struct mapper *mapper);

/*
 * A JSON object, valid until the event loop turns. Its "state" is "ready", with "nodes" and "links"
 * in the network's order; "pending", so ask again; "too-large"; or "none", if `network` is NULL.
 */
const char *mapper_map(struct mapper *mapper, const struct network *network);

#endif

/*
 * Links and routers that the operator has taken out of use. They are marked in the topology, whose
 * subscribers move the traffic; with reports, on every router. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_OVERSIGHT_DRAINS_H
#define SHUNT_CONTROL_OVERSIGHT_DRAINS_H

#include "control/oversight/orders.h"
#include "control/router.h"

struct drains;

/* `*drains` is NULL if the router has no topology. */
int drains_start(struct router *router, struct drains **drains);
/* For a flood that has begun since. The drains in force spread to the other routers. */
int drains_join(struct drains *drains, uint64_t now_us);
void drains_free(struct drains *drains);

/* Returns whether that changed anything; or -ENOSPC past MAX_DRAINS. */
int drains_order(struct drains *drains, const struct network_part *part, bool drained,
                 uint64_t time_of_day_us, uint64_t now_us);

const struct orders *drains_orders(const struct drains *drains);
/* Both members are LB_NONE if the topology in force has no such thing. */
struct network_part drains_find_target(const struct topology *topology, const struct order *order);
/* NULL in that case. */
const char *drains_target_name(const struct topology *topology, const struct order *order);
const char *drains_taker_name(const struct topology *topology, const struct order *order);

#endif

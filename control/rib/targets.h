/*
 * The distinct targets of learned entries. A full table has few, so each holds the next hops, and
 * the group if it has several, for all the entries that share it. Private to this folder.
 */
#ifndef SHUNT_CONTROL_RIB_TARGETS_H
#define SHUNT_CONTROL_RIB_TARGETS_H

#include "control/rib/rib.h"

/* Finds or makes the shared copy. A new group leaves flows on the hops that `former` gave them. */
int target_acquire(struct router *router, const struct rib_target *wanted,
                   const struct rib_target *former_or_null, const struct rib_target **shared);
/* One more use of it. Returns `shared`. */
const struct rib_target *target_hold(const struct rib_target *shared);
/* The user's entry in the data plane must no longer name it. */
void target_release(struct router *router, const struct rib_target *shared);
void targets_free(struct router *router);

/* The action must then be given to the data plane. */
int target_make_action(struct router *router, const struct rib_target *shared,
                       struct action *action);

#endif

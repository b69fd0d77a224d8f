/*
 * Puts another configuration in force in a running router, whole or not at all:
 *
 *     allocate, in slices -> switch, in one turn -> publish, in slices -> retire, in slices
 *
 * All that can refuse a change comes before the switch, and workers see nothing until then. For the
 * control thread alone, except for apply_vet().
 */
#ifndef SHUNT_CONTROL_APPLY_APPLY_H
#define SHUNT_CONTROL_APPLY_APPLY_H

#include "control/daemon.h"

/*
 * Reports each change that needs a restart as an error, by name, and then returns -EINVAL.
 * Otherwise it numbers the ports of `next` as those of `running`, whatever their order in the file.
 * Any thread may call, while no other has `next`.
 */
int apply_vet(const struct router_config *running, struct router_config *next,
              struct report *report);

/*
 * With no error, the router has let go of the former configuration, and workers use only the new
 * one. With one, nothing has changed, and `why` is a sentence that lasts for the call.
 */
typedef void apply_done_fn(void *context, int error, const char *why);

/*
 * `next` must have passed apply_vet(), or have been in force earlier. The router borrows it, and
 * `router->config` becomes `next` at some time before `done`, which a later turn of the event loop
 * calls. That may start another. None may be under way. Returns -ENOMEM, or 0.
 */
int apply_start(struct daemon *daemon, const struct router_config *next, apply_done_fn *done,
                void *context);

/* For a daemon that stops: ends the one under way, if any, without calling its `done`. */
void apply_stop(struct daemon *daemon);

#endif

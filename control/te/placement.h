/*
 * Paths and reservations for computed LSPs. With reports, head ends tell each other what they
 * claim, and traffic follows a claim only once it has stood. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_TE_PLACEMENT_H
#define SHUNT_CONTROL_TE_PLACEMENT_H

#include "control/router.h"

/*
 * Places them in file order, unless there are reports to wait for. One that fits nowhere, or is
 * pre-empted, is down: that is no failure.
 */
int placement_start(struct router *router);
void placement_free(struct router *router);

/* For a router that will hear no reports, whatever its configuration says: places them now. */
int placement_go_alone(struct router *router);
/* Listens to the flood and the bindings, if there are any. Leave before they are freed. */
int placement_join(struct router *router);
void placement_leave(struct router *router);

/*
 * For another configuration. `*next` is NULL if that has no network; it is given to
 * placement_commit() or placement_discard(), even after a failure. An LSP keeps its path and its
 * reservation as far as its keys allow, and otherwise makes before it breaks.
 */
int placement_prepare(struct router *router, const struct succession *succession,
                      struct placement **next);
/* Comes just before the topology changes; and placement_commit() just after. */
void placement_suspend(struct router *router);
int placement_commit(struct router *router, struct placement *next,
                     const struct succession *succession,
                     const struct topology_replacement *replacement);
void placement_discard(struct placement *next);

/* Does all that waits for a time or for news. It is cheap when nothing does. */
void placement_tick(struct router *router, uint64_t now_us);

/* Whether it has a path, and no change to it is under way. */
bool placement_is_steady(const struct router *router, uint32_t lsp);
/* What it reserves on its path; without one, what it asks for. */
double placement_bandwidth_bps(const struct router *router, uint32_t lsp);

/*
 * Changes a steady LSP's reservation because of a measured rate, and logs it. With `may_reroute`,
 * and the operator's leave, this LSP or others may move, and weaker ones go down, to make room.
 * Returns -ENOSPC if it cannot grow, and then nothing has changed.
 */
int placement_resize(struct router *router, uint32_t lsp, double bandwidth_bps, double measured_bps,
                     bool may_reroute);

/* Forgets that an LSP could not grow. */
void placement_content(struct router *router, uint32_t lsp);

#endif

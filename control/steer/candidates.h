/*
 * Paths for the groups that have `to`, as far as the topology alone decides them. A group whose
 * algorithm only splits has the shortest that are open, or failing any, the shortest that work. A
 * steered one starts with the very shortest. The router owns this. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_STEER_CANDIDATES_H
#define SHUNT_CONTROL_STEER_CANDIDATES_H

#include "control/router.h"

/* The groups must exist. */
int candidates_start(struct router *router);
void candidates_free(struct router *router);

/*
 * Around a change of configuration and topology. `*next` is NULL if no group will have `to`; it is
 * given to candidates_commit(), or else to free(). Paths stay while their group's keys allow them.
 */
int candidates_prepare(const struct succession *succession, struct candidates **next);
void candidates_leave(struct router *router);
void candidates_commit(struct router *router, struct candidates *next,
                       const struct succession *succession,
                       const struct topology_replacement *replacement);

/* Chooses again for every group, as when longer paths have become possible. */
void candidates_refresh(struct router *router);
/* Does so for those that have had to wait: for binding labels, or for the operator. */
void candidates_catch_up(struct router *router);

/* What a group's paths must keep to, within the labels that can be pushed and bound. */
struct lb_constraints candidates_constraints(const struct router *router, uint32_t group);

#endif

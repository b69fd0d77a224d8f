/*
 * Which paths are open to a demand, and the cheapest of them. Private to lb/joint/.
 */
#ifndef SHUNT_LB_JOINT_OFFER_H
#define SHUNT_LB_JOINT_OFFER_H

#include "lb/joint/solver.h"

/* Whether a path is within a demand's limits, and on no more drained links than it needs. */
bool lb_offer_allowed(const struct lb_solver *solver, const struct lb_choice *choice,
                      const struct lb_path *path);

/* Makes the solver's tree that of a choice's head end, at the present prices, unless it is. */
void lb_offer_grow_tree(struct lb_solver *solver, const struct lb_choice *choice);

/*
 * Finds the cheapest open path, which lasts until the next search. Returns -ENOENT if none is open,
 * or the tree shows that none costs less than `to_beat`.
 */
int lb_offer_find(struct lb_solver *solver, const struct lb_choice *choice, double to_beat,
                  struct lb_path *path);

/*
 * Closes the options that can't be used, and puts their traffic, and that of demands without a
 * path, on the widest short paths. Returns how many demands that changed, or -ENOMEM.
 */
int lb_offer_evacuate(struct lb_solver *solver);

#endif

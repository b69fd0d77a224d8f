/*
 * The moves that lower a solver's cost: the links' potential, a toll for each hop, and friction for
 * traffic that leaves its path. They change the trial splits and the prices, and leave load_bps to
 * the next recount. Private to lb/joint/.
 */
#ifndef SHUNT_LB_JOINT_DESCEND_H
#define SHUNT_LB_JOINT_DESCEND_H

#include "lb/joint/solver.h"

/* Prices all links, and sets the toll and the friction to match. */
void lb_descend_reprice(struct lb_solver *solver, double top, double sharpness);

/* Offers each demand the cheapest path that is open to it. With `level`, it uses that at once. */
int lb_descend_explore(struct lb_solver *solver, bool level);
/* Levels the demands that had several options in the last exploration. */
void lb_descend_sweep(struct lb_solver *solver, uint32_t n_sweeps);

/* What the prices prove: the links in play can't all be below this while the rest keep ceilings. */
double lb_descend_bound(struct lb_solver *solver);

/* Moves a share of a demand between two of its options, and charges its head end's allowance. */
void lb_descend_move(struct lb_solver *solver, const struct lb_choice *choice,
                     struct lb_option *from, struct lb_option *to, double share);

/* Rounds the changes to whole grains, and lets the finer demands make up for the coarser. */
int lb_round_to_grains(struct lb_solver *solver, bool make_up);

/* Moves traffic to paths of fewer hops that stay below a utilization. It keeps load_bps right. */
int lb_shorten(struct lb_solver *solver, double ceiling);

#endif

/*
 * The joint solver's working state: each demand's options, and the links' loads and prices.
 *
 * Private to lb/joint/. A solver has three sets of splits: those in force, those on trial, and
 * those kept as the best so far. The caller owns it, and uses it from one thread at a time.
 */
#ifndef SHUNT_LB_JOINT_SOLVER_H
#define SHUNT_LB_JOINT_SOLVER_H

#include "lb/joint.h"
#include "lb/routing/tree.h"
#include "lb/search/search.h"
#include "lb/split/prices.h"

#define LB_NO_SPLIT 1e-9 /* a split, or a change of one, that is only rounding */

enum lb_splits {
	LB_TRIAL,
	LB_BEST, /* of the present descent */
	LB_KEPT, /* the result so far */
	LB_N_SPLITS
};

struct lb_option {
	struct lb_path path; /* the problem's if it is in force, or else the solver's own */
	double in_force;
	double split[LB_N_SPLITS];
	bool closed;
};

struct lb_choice {
	const struct lb_joint_demand *demand;
	struct lb_option *options; /* those in force come first */
	uint32_t n_options;
	uint32_t n_drained; /* the fewest drained links that it can get by with */
	bool pinned;        /* it moves only what it was forced to */
	bool locked;        /* it moves nothing more */
};

struct lb_solver {
	const struct lb_joint_problem *problem;
	uint32_t n_links;
	struct lb_choice *choices; /* by head end */
	uint32_t n_choices;
	double total_bps, band;

	struct lb_prices prices;
	double friction; /* the price of moving traffic off the path that it is on */
	double margin;   /* a relative difference in price that is not worth a move */

	/* For each link. */
	double *load_bps; /* as of the last recount */
	double *ceiling;  /* the utilization at which it is settled; or NAN while it is in play */
	bool *failed, *shunned; /* failed or without capacity; that, or drained */

	double *allowance_bps;    /* for each node: how much more it may move */
	struct lb_choice **split; /* the choices that had several options in the last pass */
	uint32_t n_split, iterations;

	struct lb_tree tree;
	struct lb_search search;
	uint32_t *buffer; /* room for one path */
};

bool lb_joint_problem_valid(const struct lb_joint_problem *problem, uint32_t *scratch);

/* Starts from the splits in force. -EINVAL or -ENOMEM; release the solver even then. */
int lb_solver_init(struct lb_solver *solver, const struct lb_joint_problem *problem);
void lb_solver_release(struct lb_solver *solver);

/* Sums load_bps from the trial splits. */
void lb_solver_recount(struct lb_solver *solver);
void lb_solver_copy(struct lb_solver *solver, enum lb_splits to, enum lb_splits from);
/* Sets the allowances to what `max_move` leaves beside the trial. False if that is overdrawn. */
bool lb_solver_set_allowances(struct lb_solver *solver);
/* Takes each overdrawn head end's trial back toward the kept splits, until it is not. */
int lb_solver_retreat(struct lb_solver *solver);

/* Finds or adds an option, which may move the others. NULL if memory runs out. */
struct lb_option *lb_choice_add(struct lb_choice *choice, const struct lb_path *path);
/* Forgets the new options that no set of splits uses. */
void lb_choice_prune(struct lb_choice *choice);
/* Whether its trial would still be within the limit on paths with one more. */
bool lb_choice_has_room(const struct lb_choice *choice);

/* Reports the trial splits. The caller sets the outcome. */
int lb_solver_finish(struct lb_solver *solver, struct lb_joint *result);

static inline double lb_solver_utilization(const struct lb_solver *solver, uint32_t link)
{
	return solver->failed[link]
	               ? 0
	               : solver->load_bps[link] / solver->problem->graph->links[link].capacity_bps;
}

static inline uint32_t lb_choice_most_paths(const struct lb_choice *choice)
{
	return choice->demand->max_paths ?: LB_MAX_PATHS;
}

/* How much of the traffic that is on an option's path has left it on trial. */
static inline double lb_option_departed(const struct lb_option *option)
{
	double departed = option->in_force - option->split[LB_TRIAL];

	return !option->closed && departed > 0 ? departed : 0;
}

#endif

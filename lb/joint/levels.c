/*
 * A solve: evacuate -> lower the hottest links, level by level -> shorten detours.
 *
 * Each level is a descent like that of `optimal`, from the splits in force, and is accepted only if
 * its gain is beyond the dead band. The links that then bound it are settled at their utilization,
 * and the next level lowers the hottest of the rest.
 */
#include <errno.h>
#include <math.h>

#include "lb/joint/descend.h"
#include "lb/joint/offer.h"

#define SHARPNESS 32 /* beta times the top utilization */
#define MARGIN 0.002
#define SWEEPS 6
#define MOST_ITERATIONS 80 /* of a level */
#define PATIENCE 12        /* iterations without progress */
#define LOWER_PATIENCE 5
#define PROGRESS 0.05    /* of the band */
#define CLOSE_ENOUGH 0.3 /* of the band, from the lower bound */
#define NO_TRAFFIC 1e-100

#define MOST_LEVELS 6
/* A level below the top is worth less, unless traffic is moving anyway or a link is nearly full. */
#define LOWER_BAND 0.2
#define EAGER_LOWER_BAND 0.05
#define NEARLY_FULL 0.95
#define WORTH_SHORTENING 0.01 /* hops saved for each unit of all traffic */
#define TRESPASS 20           /* what a rise over a ceiling costs, beside a fall of the level */
#define BINDING 0.25          /* of the largest weight among the hottest links */
/*
 * Shares of the top utilization, or of a full link if that is less. Links below the first are cool
 * enough, and shorter paths may fill links to the second. The gap keeps the two from taking turns.
 */
#define COOL 0.75
#define SPARE 0.7

struct level {
	double band;
	uint32_t patience;
	double floor; /* nothing is gained below this */
};

static bool is_in_play(const struct lb_solver *solver, uint32_t link)
{
	return !solver->failed[link] && isnan(solver->ceiling[link]);
}

/* The largest utilization in play, with so many times its error added to each. */
static double find_top(const struct lb_solver *solver, double errors)
{
	const double *error_bps = solver->problem->error_bps;
	double top = 0;

	for (uint32_t l = 0; l < solver->n_links; l++) {
		double error = error_bps ? error_bps[l] * solver->prices.links[l].slope : 0;

		if (is_in_play(solver, l))
			top = fmax(top, lb_solver_utilization(solver, l) + errors * error);
	}
	return top;
}

/* What a level lowers. */
static double find_cost(const struct lb_solver *solver, const struct level *level)
{
	double trespass = 0;

	for (uint32_t l = 0; l < solver->n_links; l++)
		if (lb_solver_utilization(solver, l) - solver->ceiling[l] > trespass)
			trespass = lb_solver_utilization(solver, l) - solver->ceiling[l];
	return fmax(find_top(solver, 0), level->floor) + TRESPASS * trespass;
}

/* A settled link at its ceiling is priced as if it were at the top. */
static void reprice(struct lb_solver *solver, const struct level *level)
{
	double top = fmax(find_top(solver, 0), fmax(level->floor, NO_TRAFFIC));

	for (uint32_t l = 0; l < solver->n_links; l++)
		solver->prices.links[l].utilization =
			lb_solver_utilization(solver, l) +
			(isnan(solver->ceiling[l]) ? 0 : top - solver->ceiling[l]);
	lb_descend_reprice(solver, top, SHARPNESS);
}

static void return_to(struct lb_solver *solver, enum lb_splits splits, bool capped)
{
	lb_solver_copy(solver, LB_TRIAL, splits);
	lb_solver_recount(solver);
	if (capped)
		lb_solver_set_allowances(solver);
}

/* Leaves the best splits on trial. It gives up once it is sure that it can't get below `goal`. */
static int descend(struct lb_solver *solver, const struct level *level, double goal, bool capped)
{
	double best = find_cost(solver, level), to_beat = best, bound = level->floor;

	lb_solver_copy(solver, LB_BEST, LB_TRIAL);
	for (uint32_t l = 0; l < solver->n_links; l++)
		solver->prices.links[l].scale = solver->prices.links[l].slope;
	reprice(solver, level);
	for (uint32_t i = 0, n_idle = 0; i < MOST_ITERATIONS && n_idle < level->patience; i++) {
		double cost;

		if (lb_descend_explore(solver, true) < 0)
			return -ENOMEM;
		lb_descend_sweep(solver, SWEEPS);
		bound = fmax(bound, lb_descend_bound(solver));
		lb_solver_recount(solver);
		cost = find_cost(solver, level);
		if (cost < best) {
			best = cost;
			lb_solver_copy(solver, LB_BEST, LB_TRIAL);
		}
		n_idle++;
		if (best < to_beat) {
			to_beat = best * (1 - PROGRESS * level->band);
			n_idle = 0;
		}
		if (bound >= goal || best <= bound * (1 + CLOSE_ENOUGH * level->band))
			break;
		reprice(solver, level);
		lb_prices_reweigh(&solver->prices, solver->n_links, 1);
		reprice(solver, level);
	}
	return_to(solver, LB_BEST, capped);
	return 0;
}

static int round_off(struct lb_solver *solver, const struct level *level)
{
	int err;

	reprice(solver, level);
	err = lb_round_to_grains(solver, true);
	lb_solver_recount(solver);
	return err;
}

/* Returns 1 if it got below the goal, and 0 if it went back to the kept splits. */
static int lower(struct lb_solver *solver, const struct level *level, double goal, bool capped)
{
	int err = descend(solver, level, goal, capped);

	if (!err && find_cost(solver, level) < goal)
		err = round_off(solver, level);
	if (err)
		return err;
	if (find_cost(solver, level) < goal)
		return 1;
	return_to(solver, LB_KEPT, capped);
	return 0;
}

/* The dead band judges the whole change. A capped step toward it need only gain something. */
static int lower_within_caps(struct lb_solver *solver, const struct level *level, bool forced,
                             struct lb_joint *result)
{
	double start = find_cost(solver, level);
	int lowered = lower(solver, level,
	                    forced ? start : find_top(solver, -1) / (1 + level->band), false);

	if (lowered > 0 && !lb_solver_set_allowances(solver)) {
		result->capped = true;
		lowered = lb_solver_retreat(solver) ?: lower(solver, level, start, true);
	}
	for (uint32_t n = 0; n < solver->problem->graph->n_nodes; n++)
		solver->allowance_bps[n] = INFINITY;
	if (lowered > 0)
		lb_solver_copy(solver, LB_KEPT, LB_TRIAL);
	return lowered;
}

/* Takes out of play the links that held the last descent up, and those hotter than them. */
static void settle(struct lb_solver *solver)
{
	const struct lb_link *links = solver->problem->graph->links;
	double top = find_top(solver, 0), heaviest = 0;

	for (uint32_t l = 0; l < solver->n_links; l++)
		if (is_in_play(solver, l))
			heaviest = fmax(heaviest, solver->prices.price[l] * links[l].capacity_bps);
	for (uint32_t l = 0; l < solver->n_links; l++)
		if (is_in_play(solver, l) &&
		    solver->prices.price[l] * links[l].capacity_bps >= BINDING * heaviest)
			solver->ceiling[l] = top;
}

static int lower_levels(struct lb_solver *solver, bool forced, struct lb_joint *result)
{
	struct level level = {.band = solver->band, .patience = PATIENCE};

	for (uint32_t i = 0; i < MOST_LEVELS && !result->capped; i++) {
		int lowered = lower_within_caps(solver, &level, forced && i == 0, result);

		if (lowered < 0)
			return lowered;
		if (lowered && result->outcome == LB_JOINT_STEADY)
			result->outcome = i == 0 ? LB_JOINT_RELIEVED : LB_JOINT_LEVELED;
		if (i == 0)
			level = (struct level){.patience = LOWER_PATIENCE,
			                       .floor = COOL * fmin(find_top(solver, 0), 1)};
		settle(solver);
		level.band =
			result->outcome != LB_JOINT_STEADY || find_top(solver, -1) > NEARLY_FULL
				? EAGER_LOWER_BAND
				: LOWER_BAND;
		level.band = fmax(level.band, solver->band);
		if (find_top(solver, -1) <= level.floor * (1 + level.band))
			break;
	}
	return 0;
}

static double sum_loads(const struct lb_solver *solver)
{
	double sum_bps = 0;

	for (uint32_t l = 0; l < solver->n_links; l++)
		sum_bps += solver->load_bps[l];
	return sum_bps;
}

static int shorten(struct lb_solver *solver, struct lb_joint *result)
{
	double before_bps = sum_loads(solver);
	int err;

	for (uint32_t l = 0; l < solver->n_links; l++)
		solver->ceiling[l] = NAN;
	lb_solver_set_allowances(solver);
	err = lb_shorten(solver, SPARE * fmin(find_top(solver, 0), 1));
	if (err || result->outcome != LB_JOINT_STEADY)
		return err;
	if (before_bps - sum_loads(solver) > WORTH_SHORTENING * solver->total_bps)
		result->outcome = LB_JOINT_SHORTENED;
	else
		return_to(solver, LB_KEPT, false);
	return 0;
}

static int solve(struct lb_solver *solver, struct lb_joint *result)
{
	int n_forced = lb_offer_evacuate(solver);

	if (n_forced < 0)
		return n_forced;
	result->outcome = n_forced ? LB_JOINT_REROUTED : LB_JOINT_STEADY;
	if (solver->total_bps == 0 || find_top(solver, 0) < NO_TRAFFIC)
		return 0;
	lb_solver_copy(solver, LB_KEPT, LB_TRIAL);
	solver->margin = MARGIN;
	return lower_levels(solver, n_forced > 0, result) ?: shorten(solver, result);
}

int lb_joint_solve(const struct lb_joint_problem *problem, struct lb_joint *result)
{
	struct lb_solver solver;
	int err = lb_solver_init(&solver, problem);

	*result = (struct lb_joint){0};
	err = err ?: solve(&solver, result) ?: lb_solver_finish(&solver, result);
	lb_solver_release(&solver);
	if (err)
		lb_joint_release(result);
	return err;
}

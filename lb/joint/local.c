/*
 * `level-local` for paths that come and go: the head end descends on a model in which the others
 * move with it, so that all their corrections add up to about one.
 */
#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "lb/joint/descend.h"
#include "lb/joint/offer.h"
#include "lb/split/crowd.h"

#define SWEEPS 10

void lb_joint_steerable(const struct lb_joint_demand *demand, double *steerable_bps)
{
	for (uint32_t p = 0; demand->freedom != LB_JOINT_PINNED && p < demand->n_paths; p++) {
		for (uint32_t i = 0; i < demand->paths[p].n_links; i++) {
			uint32_t link = demand->paths[p].links[i], n_crossing = 0, first = p;

			for (uint32_t q = demand->n_paths; q-- > 0;) {
				if (lb_path_crosses(&demand->paths[q], link)) {
					n_crossing++;
					first = q;
				}
			}
			if (first == p &&
			    (demand->freedom == LB_JOINT_FREE || n_crossing < demand->n_paths))
				steerable_bps[link] += demand->rate_bps;
		}
	}
}

static double load_model(struct lb_solver *solver, const double *steerable_bps, double *offsets)
{
	double top = 0, largest = -INFINITY;

	for (uint32_t l = 0; l < solver->n_links; l++)
		if (steerable_bps[l] > 0)
			top = fmax(top, lb_solver_utilization(solver, l));
	if (top == 0)
		return 0;
	for (uint32_t l = 0; l < solver->n_links; l++) {
		offsets[l] = lb_crowd_offset(offsets[l], lb_solver_utilization(solver, l) / top);
		if (steerable_bps[l] > 0)
			largest = fmax(largest, offsets[l]);
	}
	for (uint32_t l = 0; l < solver->n_links; l++) {
		struct lb_priced_link *link = &solver->prices.links[l];

		offsets[l] = fmin(fmax(offsets[l] - largest, LB_CROWD_LEAST_OFFSET), 0);
		link->utilization = lb_solver_utilization(solver, l) + offsets[l] * top;
		link->scale = link->slope;
	}
	return top;
}

/* A link of a path on offer counts as steered from now on. */
static int crowd(struct lb_solver *solver, const double *steerable_bps)
{
	const struct lb_joint_problem *problem = solver->problem;
	double *own_bps = calloc(2 * (size_t)solver->n_links + 1, sizeof(*own_bps));
	double *offered_bps = own_bps + solver->n_links;

	if (!own_bps)
		return -ENOMEM;
	for (uint32_t c = 0; c < solver->n_choices; c++) {
		const struct lb_choice *choice = &solver->choices[c];

		lb_joint_steerable(choice->demand, own_bps);
		for (uint32_t p = choice->demand->n_paths; p < choice->n_options; p++)
			for (uint32_t i = 0; i < choice->options[p].path.n_links; i++)
				offered_bps[choice->options[p].path.links[i]] +=
					choice->demand->rate_bps;
	}
	for (uint32_t l = 0; l < solver->n_links; l++) {
		double others_bps =
			problem->background_bps ? fmax(problem->background_bps[l], 0) : 0;
		double load_bps = fmax(solver->load_bps[l], others_bps);
		double steered_bps = fmax(own_bps[l], offered_bps[l]);
		double rivals_bps = fmax(steerable_bps[l] - own_bps[l], 0);

		/* Load that nobody steers doesn't move with anyone. */
		double still_bps = fmax(others_bps - rivals_bps, 0);

		if (steered_bps > 0)
			solver->prices.links[l].slope *=
				lb_crowding(load_bps - still_bps, rivals_bps + steered_bps,
			                    load_bps - others_bps, steered_bps, 1);
	}
	free(own_bps);
	return 0;
}

/* A ratio of prices that the dead band, or an error on a hot link, could account for. */
static double find_margin(const struct lb_solver *solver, double top)
{
	double error = 0;

	for (uint32_t l = 0; solver->problem->error_bps && l < solver->n_links; l++)
		if (lb_solver_utilization(solver, l) >= top * (1 - solver->band))
			error = fmax(error,
			             solver->problem->error_bps[l] * solver->prices.links[l].slope);
	return fmin(LB_CROWD_SHARPNESS * (solver->band + error / top), 0.5);
}

static int step(struct lb_solver *solver, const double *steerable_bps, double *offsets,
                struct lb_joint *result)
{
	int n_forced = lb_offer_evacuate(solver), err;
	double top;

	if (n_forced < 0)
		return n_forced;
	result->outcome = n_forced ? LB_JOINT_REROUTED : LB_JOINT_LEVELED;
	top = load_model(solver, steerable_bps, offsets);
	if (top == 0 || solver->total_bps == 0)
		return 0;
	lb_solver_copy(solver, LB_KEPT, LB_TRIAL);
	lb_solver_set_allowances(solver);
	lb_descend_reprice(solver, top, LB_CROWD_SHARPNESS);
	solver->margin = find_margin(solver, top);
	err = lb_descend_explore(solver, false) ?: crowd(solver, steerable_bps);
	if (err)
		return err;
	lb_descend_sweep(solver, SWEEPS);
	return lb_round_to_grains(solver, true);
}

int lb_joint_step_local(const struct lb_joint_problem *problem, const double *steerable_bps,
                        double *offsets, struct lb_joint *result)
{
	struct lb_solver solver;
	int err = lb_solver_init(&solver, problem);

	*result = (struct lb_joint){0};
	err = err ?: step(&solver, steerable_bps, offsets, result) ?: lb_solver_finish(&solver, result);
	lb_solver_release(&solver);
	if (err)
		lb_joint_release(result);
	else if (result->outcome == LB_JOINT_LEVELED &&
	         result->after.utilization < result->before.utilization)
		result->outcome = LB_JOINT_RELIEVED;
	return err;
}

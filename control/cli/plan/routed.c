/*
 * The algorithms that route a whole traffic matrix at once: `ecmp` and `optimal`.
 */
#include "control/cli/plan/plan.h"
#include "lb/ecmp.h"
#include "lb/optimal.h"

static bool ecmp_member(size_t index, struct plan_algorithm *algorithm)
{
	*algorithm = (struct plan_algorithm){
		.name = "ecmp",
		.summary = "equal splits at every node over paths of least metric",
		.overbooks = true};
	return index == 0;
}

static int run_ecmp(const struct scenario *scenario, struct plan *plan)
{
	struct lb_routing_problem problem;
	struct lb_routing routing;
	int status = plan_state_problem(plan, scenario, &problem);

	if (status == 0)
		status = lb_ecmp(&problem, &routing);
	if (status < 0)
		return status;
	status = plan_add_routing(plan, scenario, &routing);
	lb_routing_release(&routing);
	return status;
}

const struct family family_ecmp = {"What an IGP does", ecmp_member, run_ecmp};

static bool optimal_member(size_t index, struct plan_algorithm *algorithm)
{
	*algorithm = (struct plan_algorithm){
		.name = "optimal",
		.summary = "paths and splits for the least maximum utilization, with a proof",
		.features = FEATURE_GAP | FEATURE_MAX_PATHS,
		.overbooks = true};
	return index == 0;
}

static int run_optimal(const struct scenario *scenario, struct plan *plan)
{
	const struct lb_optimal_options options = {.gap = scenario->options->gap,
	                                           .max_paths = scenario->options->max_paths};
	struct lb_routing_problem problem;
	struct lb_optimal optimal;
	int status = plan_state_problem(plan, scenario, &problem);

	if (status == 0)
		status = lb_optimal_solve_beside(&problem, scenario->tree_bps, &options, &optimal);
	if (status != 0)
		return status;
	plan->lower_bound = optimal.lower_bound;
	plan->prices = plan_copy_amounts(plan, scenario, optimal.prices);
	status = plan->prices ? plan_add_routing(plan, scenario, &optimal.routing) : -ENOMEM;
	lb_optimal_release(&optimal);
	return status;
}

const struct family family_optimal = {"The best possible", optimal_member, run_optimal};

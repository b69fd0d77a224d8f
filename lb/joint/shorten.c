/* A detour outlasts its cause unless something brings the traffic back. */
#include <errno.h>
#include <math.h>

#include "lb/joint/descend.h"
#include "lb/joint/offer.h"

static bool has_room(const struct lb_solver *solver, const struct lb_path *path,
                     const struct lb_path *old, double rate_bps, double ceiling)
{
	for (uint32_t i = 0; i < path->n_links; i++) {
		uint32_t l = path->links[i];
		double error_bps = solver->problem->error_bps ? solver->problem->error_bps[l] : 0;

		if (!lb_path_crosses(old, l) &&
		    solver->load_bps[l] + error_bps + rate_bps >
		            ceiling * solver->problem->graph->links[l].capacity_bps)
			return false;
	}
	return true;
}

static void add_load(struct lb_solver *solver, const struct lb_path *path, double rate_bps)
{
	for (uint32_t i = 0; i < path->n_links; i++)
		solver->load_bps[path->links[i]] += rate_bps;
}

static int shorten_choice(struct lb_solver *solver, struct lb_choice *choice, double ceiling)
{
	const struct lb_joint_demand *demand = choice->demand;
	struct lb_path path = lb_tree_path(&solver->tree, demand->to, solver->buffer);

	for (uint32_t p = 0; p < choice->n_options; p++) {
		struct lb_option old = choice->options[p], *option;
		double rate_bps = old.split[LB_TRIAL] * demand->rate_bps;

		if (rate_bps == 0 || old.path.n_links <= path.n_links ||
		    rate_bps > solver->allowance_bps[demand->from] ||
		    !has_room(solver, &path, &old.path, rate_bps, ceiling) ||
		    !lb_offer_allowed(solver, choice, &path))
			continue;
		option = lb_choice_add(choice, &path);
		if (!option)
			return -ENOMEM;
		add_load(solver, &old.path, -rate_bps);
		add_load(solver, &path, rate_bps);
		lb_descend_move(solver, choice, &choice->options[p], option, old.split[LB_TRIAL]);
	}
	return 0;
}

int lb_shorten(struct lb_solver *solver, double ceiling)
{
	/* Fewest hops, and of those the coolest. */
	solver->prices.toll = 1;
	for (uint32_t l = 0; l < solver->n_links; l++)
		solver->prices.price[l] =
			fmin(fmax(lb_solver_utilization(solver, l) / ceiling, 0), 1) /
			solver->problem->graph->n_nodes;
	solver->tree.root = LB_NONE;
	for (uint32_t c = 0; c < solver->n_choices; c++) {
		struct lb_choice *choice = &solver->choices[c];

		if (choice->pinned || choice->demand->freedom != LB_JOINT_FREE || choice->n_drained)
			continue;
		lb_offer_grow_tree(solver, choice);
		if (shorten_choice(solver, choice, ceiling) < 0)
			return -ENOMEM;
	}
	return 0;
}

#include "lb/joint/offer.h"

#include <errno.h>
#include <math.h>

static bool link_fits(const struct lb_solver *solver, const struct lb_joint_demand *demand,
                      uint32_t link)
{
	const uint32_t *mtu = solver->problem->mtu;

	return !solver->failed[link] && (demand->freedom == LB_JOINT_FIXED_PATHS || !mtu ||
	                                 mtu[link] == 0 || mtu[link] >= demand->mtu);
}

static bool is_avoided(const struct lb_graph *graph, const struct lb_constraints *constraints,
                       uint32_t link)
{
	for (uint32_t i = 0; i < constraints->n_avoid_links; i++)
		if (constraints->avoid_links[i] == link)
			return true;
	for (uint32_t i = 0; i < constraints->n_avoid_nodes; i++)
		if (constraints->avoid_nodes[i] == graph->links[link].from ||
		    constraints->avoid_nodes[i] == graph->links[link].to)
			return true;
	return constraints->avoid && constraints->avoid[link];
}

static bool is_within_limits(const struct lb_solver *solver, const struct lb_joint_demand *demand,
                             const struct lb_path *path)
{
	const struct lb_graph *graph = solver->problem->graph;
	const struct lb_constraints *constraints = &demand->constraints;
	bool fixed = demand->freedom == LB_JOINT_FIXED_PATHS;

	for (uint32_t i = 0; i < path->n_links; i++)
		if (!link_fits(solver, demand, path->links[i]) ||
		    (!fixed && is_avoided(graph, constraints, path->links[i])))
			return false;
	return fixed || ((constraints->max_hops == 0 || path->n_links <= constraints->max_hops) &&
	                 lb_delay_allowed(constraints, lb_path_delay_us(graph, path)));
}

static uint32_t count_drained(const struct lb_solver *solver, const struct lb_path *path)
{
	uint32_t n_drained = 0;

	for (uint32_t i = 0; i < path->n_links; i++)
		n_drained += solver->shunned[path->links[i]];
	return n_drained;
}

bool lb_offer_allowed(const struct lb_solver *solver, const struct lb_choice *choice,
                      const struct lb_path *path)
{
	return count_drained(solver, path) <= choice->n_drained &&
	       is_within_limits(solver, choice->demand, path);
}

void lb_offer_grow_tree(struct lb_solver *solver, const struct lb_choice *choice)
{
	if (solver->tree.root != choice->demand->from)
		lb_tree_search(&solver->tree, solver->prices.price, solver->prices.toll,
		               choice->demand->from, LB_NONE);
}

/* A drained link weighs more than any path without one. */
static int search(struct lb_solver *solver, const struct lb_joint_demand *demand,
                  struct lb_path *path)
{
	const struct lb_query query = {
		.from = demand->from, .to = demand->to, .constraints = &demand->constraints};
	double *weights = solver->search.weights, total = 0;
	int err;

	for (uint32_t l = 0; l < solver->n_links; l++) {
		weights[l] = solver->prices.price[l] + solver->prices.toll;
		total += weights[l];
	}
	for (uint32_t l = 0; l < solver->n_links; l++)
		weights[l] += link_fits(solver, demand, l) ? solver->shunned[l] * total : INFINITY;
	err = lb_search_find(&solver->search, &query);
	*path = solver->search.path;
	return err;
}

/* One tree serves all of a head end's demands, except those whose limits its path breaks. */
int lb_offer_find(struct lb_solver *solver, const struct lb_choice *choice, double to_beat,
                  struct lb_path *path)
{
	if (choice->n_drained == 0) {
		lb_offer_grow_tree(solver, choice);
		if (!(solver->tree.distance[choice->demand->to] < to_beat))
			return -ENOENT;
		*path = lb_tree_path(&solver->tree, choice->demand->to, solver->buffer);
		if (is_within_limits(solver, choice->demand, path))
			return 0;
	}
	return search(solver, choice->demand, path);
}

/* Closes the options that break a limit, and returns the fewest drained links on any other. */
static uint32_t close_broken(const struct lb_solver *solver, struct lb_choice *choice)
{
	uint32_t fewest = LB_NONE;

	for (uint32_t p = 0; p < choice->n_options; p++) {
		struct lb_option *option = &choice->options[p];

		option->closed = !is_within_limits(solver, choice->demand, &option->path);
		if (!option->closed && count_drained(solver, &option->path) < fewest)
			fewest = count_drained(solver, &option->path);
	}
	return fewest;
}

/* Gives a demand a new option if it has none, or if it can do with fewer drained links. */
static int find_refuge(struct lb_solver *solver, struct lb_choice *choice)
{
	uint32_t fewest = close_broken(solver, choice);
	struct lb_path path;
	int err;

	if (fewest > 0 && choice->demand->freedom != LB_JOINT_FIXED_PATHS) {
		err = lb_offer_find(solver, choice, INFINITY, &path);
		if (err == -ENOENT && solver->problem->drained)
			err = search(solver, choice->demand, &path);
		if (err && err != -ENOENT)
			return err;
		if (!err && count_drained(solver, &path) < fewest) {
			fewest = count_drained(solver, &path);
			if (!lb_choice_add(choice, &path))
				return -ENOMEM;
		}
	}
	choice->n_drained = fewest;
	for (uint32_t p = 0; p < choice->n_options; p++)
		choice->options[p].closed |=
			count_drained(solver, &choice->options[p].path) > fewest;
	return 0;
}

static void close_surplus(struct lb_choice *choice)
{
	while (choice->demand->freedom != LB_JOINT_FIXED_PATHS) {
		struct lb_option *smallest = NULL;
		uint32_t n_used = 0;

		for (uint32_t p = 0; p < choice->n_options; p++) {
			struct lb_option *option = &choice->options[p];

			if (option->closed || option->in_force == 0)
				continue;
			n_used++;
			if (!smallest || option->in_force <= smallest->in_force)
				smallest = option;
		}
		if (!smallest || n_used <= lb_choice_most_paths(choice))
			return;
		smallest->closed = true;
	}
}

/* The open options grow alike, as they do in the data plane. Returns whether anything moved. */
static bool displace(struct lb_choice *choice)
{
	struct lb_option *first = NULL;
	double kept = 0, lost = 0;

	for (uint32_t p = 0; p < choice->n_options; p++) {
		struct lb_option *option = &choice->options[p];

		*(option->closed ? &lost : &kept) += option->in_force;
		if (!first && !option->closed)
			first = option;
	}
	if (kept > 0 && lost == 0)
		return false;
	for (uint32_t p = 0; p < choice->n_options; p++) {
		struct lb_option *option = &choice->options[p];

		option->split[LB_TRIAL] = option->closed ? 0
		                          : kept > 0     ? option->in_force / kept
		                                         : option == first;
	}
	return first || lost > 0;
}

int lb_offer_evacuate(struct lb_solver *solver)
{
	int n_changed = 0;

	for (uint32_t l = 0; l < solver->n_links; l++)
		solver->prices.price[l] = solver->prices.links[l].slope;
	solver->tree.root = LB_NONE;
	for (uint32_t c = 0; c < solver->n_choices; c++) {
		int err = find_refuge(solver, &solver->choices[c]);

		if (err)
			return err;
		close_surplus(&solver->choices[c]);
		n_changed += displace(&solver->choices[c]);
	}
	lb_solver_recount(solver);
	return n_changed;
}

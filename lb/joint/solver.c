#include "lb/joint/solver.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static int by_head_end(const void *left, const void *right)
{
	const struct lb_joint_demand *a = ((const struct lb_choice *)left)->demand;
	const struct lb_joint_demand *b = ((const struct lb_choice *)right)->demand;

	if (a->from != b->from)
		return a->from < b->from ? -1 : 1;
	return (a > b) - (a < b);
}

static int init_choice(struct lb_choice *choice, const struct lb_joint_problem *problem,
                       const struct lb_joint_demand *demand)
{
	double total = 0;

	*choice = (struct lb_choice){
		.demand = demand,
		.options = calloc(demand->n_paths + 1, sizeof(*choice->options)),
		.pinned = demand->freedom == LB_JOINT_PINNED ||
	                  (problem->max_move && problem->max_move[demand->from] == 0),
	};
	if (!choice->options)
		return -ENOMEM;
	for (uint32_t p = 0; p < demand->n_paths; p++)
		total += demand->splits[p];
	for (uint32_t p = 0; p < demand->n_paths; p++) {
		double split = total > 0 ? demand->splits[p] / total : 0;

		choice->options[choice->n_options++] = (struct lb_option){
			.path = demand->paths[p], .in_force = split, .split[LB_TRIAL] = split};
	}
	return 0;
}

static int init_links(struct lb_solver *solver)
{
	const struct lb_joint_problem *problem = solver->problem;
	const struct lb_routing_problem open = {.graph = problem->graph, .failed = solver->shunned};

	for (uint32_t l = 0; l < solver->n_links; l++) {
		double capacity_bps = problem->graph->links[l].capacity_bps;

		solver->failed[l] = capacity_bps == 0 || (problem->failed && problem->failed[l]);
		solver->shunned[l] = solver->failed[l] || (problem->drained && problem->drained[l]);
		solver->ceiling[l] = NAN;
		solver->prices.links[l].slope = solver->failed[l] ? 0 : 1 / capacity_bps;
	}
	return lb_tree_init(&solver->tree, &open, LB_FROM_ROOT);
}

int lb_solver_init(struct lb_solver *solver, const struct lb_joint_problem *problem)
{
	size_t n_links = problem->graph->n_links, n_nodes = problem->graph->n_nodes;

	*solver = (struct lb_solver){
		.problem = problem,
		.n_links = problem->graph->n_links,
		.band = problem->band > 0 ? problem->band : LB_JOINT_BAND,
		.choices = calloc((size_t)problem->n_demands + 1, sizeof(*solver->choices)),
		.split = calloc((size_t)problem->n_demands + 1, sizeof(struct lb_choice *)),
		.load_bps = calloc(n_links + 1, sizeof(*solver->load_bps)),
		.ceiling = calloc(n_links + 1, sizeof(*solver->ceiling)),
		.failed = calloc(n_links + 1, sizeof(*solver->failed)),
		.shunned = calloc(n_links + 1, sizeof(*solver->shunned)),
		.allowance_bps = calloc(n_nodes + 1, sizeof(*solver->allowance_bps)),
		.buffer = calloc(n_nodes + 1, sizeof(*solver->buffer)),
	};
	if (!solver->choices || !solver->split || !solver->load_bps || !solver->ceiling ||
	    !solver->failed || !solver->shunned || !solver->allowance_bps || !solver->buffer ||
	    lb_prices_init(&solver->prices, solver->n_links) < 0 ||
	    lb_search_init(&solver->search, problem->graph) < 0)
		return -ENOMEM;
	if (!lb_joint_problem_valid(problem, solver->buffer))
		return -EINVAL;

	for (uint32_t d = 0; d < problem->n_demands; d++) {
		if (init_choice(&solver->choices[d], problem, &problem->demands[d]) < 0)
			return -ENOMEM;
		solver->n_choices++;
		solver->total_bps += problem->demands[d].rate_bps;
	}
	qsort(solver->choices, solver->n_choices, sizeof(*solver->choices), by_head_end);
	for (uint32_t n = 0; n < n_nodes; n++)
		solver->allowance_bps[n] = INFINITY;
	lb_solver_recount(solver);
	return init_links(solver);
}

void lb_solver_release(struct lb_solver *solver)
{
	for (uint32_t c = 0; c < solver->n_choices; c++) {
		struct lb_choice *choice = &solver->choices[c];

		for (uint32_t p = choice->demand->n_paths; p < choice->n_options; p++)
			free((void *)choice->options[p].path.links);
		free(choice->options);
	}
	lb_prices_release(&solver->prices);
	lb_search_release(&solver->search);
	lb_tree_release(&solver->tree);
	free(solver->choices);
	free(solver->split);
	free(solver->load_bps);
	free(solver->ceiling);
	free(solver->failed);
	free(solver->shunned);
	free(solver->allowance_bps);
	free(solver->buffer);
}

void lb_solver_recount(struct lb_solver *solver)
{
	const double *background_bps = solver->problem->background_bps;

	for (uint32_t l = 0; l < solver->n_links; l++)
		solver->load_bps[l] = background_bps ? background_bps[l] : 0;
	for (uint32_t c = 0; c < solver->n_choices; c++) {
		const struct lb_choice *choice = &solver->choices[c];

		for (uint32_t p = 0; p < choice->n_options; p++) {
			const struct lb_option *option = &choice->options[p];
			double rate_bps = option->split[LB_TRIAL] * choice->demand->rate_bps;

			for (uint32_t i = 0; i < option->path.n_links; i++)
				solver->load_bps[option->path.links[i]] += rate_bps;
		}
	}
}

void lb_solver_copy(struct lb_solver *solver, enum lb_splits to, enum lb_splits from)
{
	for (uint32_t c = 0; c < solver->n_choices; c++)
		for (uint32_t p = 0; p < solver->choices[c].n_options; p++)
			solver->choices[c].options[p].split[to] =
				solver->choices[c].options[p].split[from];
}

bool lb_solver_set_allowances(struct lb_solver *solver)
{
	const double *max_move = solver->problem->max_move;
	uint32_t n_nodes = solver->problem->graph->n_nodes;
	bool within = true;

	if (!max_move)
		return true;
	memset(solver->allowance_bps, 0, n_nodes * sizeof(*solver->allowance_bps));
	for (uint32_t c = 0; c < solver->n_choices; c++) {
		const struct lb_choice *choice = &solver->choices[c];
		double left = fmin(max_move[choice->demand->from], 1) + LB_NO_SPLIT;

		for (uint32_t p = 0; p < choice->n_options; p++)
			left -= lb_option_departed(&choice->options[p]);
		solver->allowance_bps[choice->demand->from] += left * choice->demand->rate_bps;
	}
	for (uint32_t n = 0; n < n_nodes; n++)
		within &= solver->allowance_bps[n] >= 0;
	return within;
}

static uint32_t count_used(const struct lb_choice *choice)
{
	uint32_t n_used = 0;

	for (uint32_t p = 0;
	     choice->demand->freedom != LB_JOINT_FIXED_PATHS && p < choice->n_options; p++)
		n_used += choice->options[p].split[LB_TRIAL] > 0;
	return n_used;
}

/* On its way it is on both its old paths and its new, which may be too many. */
static void go_part_way(struct lb_choice *choice, double part)
{
	for (uint32_t p = 0; p < choice->n_options; p++) {
		double *split = choice->options[p].split;

		split[LB_TRIAL] = part * split[LB_BEST] + (1 - part) * split[LB_KEPT];
	}
	if (count_used(choice) > lb_choice_most_paths(choice))
		for (uint32_t p = 0; p < choice->n_options; p++)
			choice->options[p].split[LB_TRIAL] = choice->options[p].split[LB_KEPT];
}

int lb_solver_retreat(struct lb_solver *solver)
{
	size_t size = solver->problem->graph->n_nodes * sizeof(double);
	double *after_bps = malloc(size);

	if (!after_bps)
		return -ENOMEM;
	memcpy(after_bps, solver->allowance_bps, size);
	lb_solver_copy(solver, LB_BEST, LB_TRIAL);
	lb_solver_copy(solver, LB_TRIAL, LB_KEPT);
	lb_solver_set_allowances(solver);
	for (uint32_t c = 0; c < solver->n_choices; c++) {
		uint32_t n = solver->choices[c].demand->from;
		double before_bps = fmax(solver->allowance_bps[n], 0);

		go_part_way(&solver->choices[c],
		            after_bps[n] < 0 ? before_bps / (before_bps - after_bps[n]) : 1);
	}
	free(after_bps);
	lb_solver_set_allowances(solver);
	lb_solver_recount(solver);
	return 0;
}

struct lb_option *lb_choice_add(struct lb_choice *choice, const struct lb_path *path)
{
	struct lb_option *options;
	uint32_t *links;

	for (uint32_t p = 0; p < choice->n_options; p++)
		if (!choice->options[p].closed && lb_path_equal(&choice->options[p].path, path))
			return &choice->options[p];
	options = reallocarray(choice->options, choice->n_options + 1, sizeof(*options));
	if (!options)
		return NULL;
	choice->options = options;
	links = calloc(path->n_links, sizeof(*links));
	if (!links)
		return NULL;
	memcpy(links, path->links, path->n_links * sizeof(*links));
	options[choice->n_options] = (struct lb_option){.path = {links, path->n_links}};
	return &options[choice->n_options++];
}

void lb_choice_prune(struct lb_choice *choice)
{
	uint32_t n_kept = choice->demand->n_paths;

	for (uint32_t p = n_kept; p < choice->n_options; p++) {
		const double *split = choice->options[p].split;

		if (split[LB_TRIAL] > 0 || split[LB_BEST] > 0 || split[LB_KEPT] > 0)
			choice->options[n_kept++] = choice->options[p];
		else
			free((void *)choice->options[p].path.links);
	}
	choice->n_options = n_kept;
}

bool lb_choice_has_room(const struct lb_choice *choice)
{
	return count_used(choice) < lb_choice_most_paths(choice);
}

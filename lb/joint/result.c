#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "lb/joint/solver.h"

/* Where the next route's arrays go, within the result's storage. */
struct room {
	struct lb_path *paths;
	double *splits;
	uint32_t *links;
};

static int make_room(const struct lb_solver *solver, struct lb_joint *result, struct room *room)
{
	size_t n_paths = 0, n_links = 0;

	for (uint32_t c = 0; c < solver->n_choices; c++) {
		n_paths += solver->choices[c].n_options;
		for (uint32_t p = 0; p < solver->choices[c].n_options; p++)
			n_links += solver->choices[c].options[p].path.n_links;
	}
	result->routes = calloc((size_t)solver->n_choices + 1, sizeof(*result->routes));
	result->load_bps = calloc((size_t)solver->n_links + 1, sizeof(*result->load_bps));
	result->storage = malloc(n_paths * (sizeof(*room->paths) + sizeof(*room->splits)) +
	                         (n_links + 1) * sizeof(*room->links));
	if (!result->routes || !result->load_bps || !result->storage)
		return -ENOMEM;
	room->paths = result->storage;
	room->splits = (double *)(room->paths + n_paths);
	room->links = (uint32_t *)(room->splits + n_paths);
	return 0;
}

static void add_route(const struct lb_choice *choice, struct lb_joint_route *route,
                      struct room *room, struct lb_joint *result)
{
	bool reachable = false;

	*route = (struct lb_joint_route){.paths = room->paths, .splits = room->splits};
	for (uint32_t p = 0; p < choice->n_options; p++) {
		const struct lb_option *option = &choice->options[p];
		double split = option->split[LB_TRIAL] > LB_NO_SPLIT ? option->split[LB_TRIAL] : 0;

		if (p >= choice->demand->n_paths && split == 0)
			continue;
		memcpy(room->links, option->path.links, option->path.n_links * sizeof(uint32_t));
		*room->paths++ = (struct lb_path){room->links, option->path.n_links};
		*room->splits++ = split;
		room->links += option->path.n_links;
		route->n_paths++;
		route->changed |= fabs(split - option->in_force) > LB_NO_SPLIT;
		result->moved_bps += fmax(option->in_force - split, 0) * choice->demand->rate_bps;
		reachable |= split > 0;
	}
	result->n_unreachable += !reachable;
}

static struct lb_joint_peak find_peak(const struct lb_solver *solver)
{
	struct lb_joint_peak peak = {.link = LB_NONE};

	for (uint32_t l = 0; l < solver->n_links; l++)
		if (!solver->failed[l] &&
		    (peak.link == LB_NONE || lb_solver_utilization(solver, l) > peak.utilization))
			peak = (struct lb_joint_peak){l, lb_solver_utilization(solver, l)};
	return peak;
}

int lb_solver_finish(struct lb_solver *solver, struct lb_joint *result)
{
	struct room room;
	bool changed = false;

	if (make_room(solver, result, &room) < 0)
		return -ENOMEM;
	lb_solver_recount(solver);
	memcpy(result->load_bps, solver->load_bps, solver->n_links * sizeof(*solver->load_bps));
	result->after = find_peak(solver);
	result->iterations = solver->iterations;

	for (uint32_t c = 0; c < solver->n_choices; c++) {
		struct lb_choice *choice = &solver->choices[c];
		struct lb_joint_route *route =
			&result->routes[choice->demand - solver->problem->demands];

		add_route(choice, route, &room, result);
		changed |= route->changed;
		for (uint32_t p = 0; p < choice->n_options; p++)
			choice->options[p].split[LB_TRIAL] = choice->options[p].in_force;
	}
	lb_solver_recount(solver);
	result->before = find_peak(solver);
	if (!changed)
		result->outcome = LB_JOINT_STEADY;
	return 0;
}

void lb_joint_release(struct lb_joint *result)
{
	free(result->routes);
	free(result->load_bps);
	free(result->storage);
	*result = (struct lb_joint){0};
}

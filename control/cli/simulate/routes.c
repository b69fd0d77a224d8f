#include "control/cli/simulate/routes.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "lb/ecmp.h"

static const char *const whole_network[] = {"ecmp", "optimal", NULL};

const char *routes_algorithm_at(size_t index)
{
	for (size_t i = 0; lb_olp_at(i); i++)
		if (index-- == 0)
			return lb_olp_at(i)->name;
	for (size_t i = 0; lb_placer_at(i); i++)
		if (!lb_olp_find(lb_placer_at(i)->name) && index-- == 0)
			return lb_placer_at(i)->name;
	for (size_t i = 0; whole_network[i]; i++)
		if (index-- == 0)
			return whole_network[i];
	return NULL;
}

bool routes_keep_limits(const char *algorithm)
{
	return !lb_olp_find(algorithm) && lb_placer_find(algorithm);
}

static int make_room(struct routes *routes, size_t n_routes, size_t n_branches)
{
	routes->n = (uint32_t)n_routes;
	routes->list = calloc(n_routes + 1, sizeof(*routes->list));
	routes->branches = calloc(n_branches + 1, sizeof(*routes->branches));
	return routes->list && routes->branches ? 0 : -ENOMEM;
}

static int place_all(struct lb_ledger *ledger, const struct lb_placer *placer,
                     const struct flows *flows, struct progress *progress)
{
	struct lb_pair *pairs = calloc(flows->n, sizeof(*pairs));

	if (!pairs)
		return -ENOMEM;
	for (uint32_t i = 0; i < flows->n; i++)
		pairs[i] = (struct lb_pair){flows->requests[i].from, flows->requests[i].to};

	int error = lb_ledger_set_pairs(ledger, pairs, flows->n);

	for (uint32_t i = 0; error == 0 && i < flows->n; i++) {
		struct lb_request request = flows->requests[i];
		struct lb_outcome outcome;

		progress_report(progress, 0);
		request.placer = placer;
		error = lb_ledger_place(ledger, i, &request, &outcome);
		if (error == -ENOSPC)
			error = outcome.rejection == LB_REJECTED_TOO_MANY_PAIRS ? -E2BIG : 0;
	}
	free(pairs);
	return error;
}

/* An LSP for each flow, at its mean rate. */
static int place(struct routes *routes, const struct experiment *experiment,
                 const struct flows *flows, const struct trial *trial)
{
	int error = lb_ledger_create(experiment->graph, &routes->ledger);

	if (error)
		return error;
	lb_ledger_seed(routes->ledger, trial->seed);
	error = place_all(routes->ledger, lb_placer_find(trial->algorithm->name), flows,
	                  experiment->progress);
	if (error == 0)
		error = make_room(routes, flows->n, flows->n);
	for (uint32_t i = 0; error == 0 && i < flows->n; i++) {
		const struct lb_path *path = lb_ledger_path(routes->ledger, i);

		if (!path)
			continue;
		routes->list[i] = (struct lb_sim_route){
			.path = *path, .shaped_bps = flows->requests[i].bandwidth_bps};
		routes->branches[i] = (struct lb_sim_branch){i, 1};
		routes->sources[i].branches = &routes->branches[i];
		routes->sources[i].n_branches = 1;
	}
	return error;
}

static int plan(struct routes *routes, const struct experiment *experiment,
                const struct flows *flows, const struct lb_olp_variant *variant)
{
	const struct lb_olp_plan *plan = &routes->plan;
	struct lb_olp_options options = LB_OLP_DEFAULTS;

	options.beta = experiment->settings->beta;

	int error = lb_olp_solve(variant, experiment->graph, flows->bursts, flows->n, &options,
	                         &routes->plan);

	if (error == 0)
		error = make_room(routes, plan->n_routes, plan->n_pieces);
	if (error)
		return error;
	for (uint32_t i = 0; i < plan->n_routes; i++)
		routes->list[i] = (struct lb_sim_route){
			.path = plan->routes[i].path,
			.shaped_bps = plan->routes[i].is_lsp ? plan->routes[i].reserved_bps : 0,
		};
	for (uint32_t i = 0; i < plan->n_pieces; i++)
		routes->branches[i] =
			(struct lb_sim_branch){plan->pieces[i].route, plan->pieces[i].share};
	for (uint32_t i = 0; i < flows->n; i++) {
		routes->sources[i].branches = &routes->branches[plan->flows[i].first_piece];
		routes->sources[i].n_branches = plan->flows[i].n_pieces;
	}
	routes->cost = plan->cost / 1e6;
	routes->lookup_bps = 0;
	for (uint32_t node = 0; node < experiment->graph->n_nodes; node++)
		routes->lookup_bps += plan->lookup_bps[node];
	return 0;
}

static int split(struct routes *routes, const struct experiment *experiment,
                 const struct flows *flows, bool ecmp)
{
	struct lb_routing *routing = &routes->optimal.routing;
	struct lb_demand *demands = calloc(flows->n, sizeof(*demands));
	struct lb_routing_problem problem = {
		.graph = experiment->graph, .demands = demands, .n_demands = flows->n};

	if (!demands)
		return -ENOMEM;
	for (uint32_t i = 0; i < flows->n; i++)
		demands[i] = (struct lb_demand){flows->requests[i].from, flows->requests[i].to,
		                                flows->requests[i].bandwidth_bps};

	int error = ecmp ? lb_ecmp(&problem, routing)
	                 : lb_optimal_solve(&problem, NULL, &routes->optimal);

	free(demands);
	if (error == 0)
		error = make_room(routes, routing->first_path[flows->n],
		                  routing->first_path[flows->n]);
	if (error)
		return error;
	for (uint32_t i = 0; i < routes->n; i++) {
		routes->list[i].path = routing->paths[i];
		routes->branches[i] = (struct lb_sim_branch){i, routing->splits[i]};
	}
	for (uint32_t i = 0; i < flows->n; i++) {
		routes->sources[i].branches = &routes->branches[routing->first_path[i]];
		routes->sources[i].n_branches = routing->first_path[i + 1] - routing->first_path[i];
	}
	return 0;
}

/* A shaper holds what the buffers of its flows would. */
static void size_shapers(struct routes *routes, const struct flows *flows, bool shape)
{
	for (uint32_t i = 0; i < flows->n; i++) {
		const struct lb_sim_source *source = &routes->sources[i];

		for (uint32_t j = 0; j < source->n_branches; j++)
			routes->list[source->branches[j].route].shaper_bits +=
				source->branches[j].share * flows->bursts[i].buffer_bits;
	}
	for (uint32_t i = 0; !shape && i < routes->n; i++)
		routes->list[i].shaped_bps = 0;
}

int routes_find(struct routes *routes, const struct experiment *experiment,
                const struct flows *flows, const struct trial *trial)
{
	const char *name = trial->algorithm->name;
	int error;

	*routes = (struct routes){
		.sources = calloc(flows->n, sizeof(*routes->sources)),
		.cost = NAN,
		.lookup_bps = NAN,
	};
	if (!routes->sources)
		return -ENOMEM;
	for (uint32_t i = 0; i < flows->n; i++)
		routes->sources[i] = (struct lb_sim_source){
			.peak_bps = flows->bursts[i].peak_bps,
			.on_s = flows->bursts[i].on_s,
			.off_s = flows->bursts[i].off_s,
		};
	if (lb_olp_find(name))
		error = plan(routes, experiment, flows, lb_olp_find(name));
	else if (lb_placer_find(name))
		error = place(routes, experiment, flows, trial);
	else
		error = split(routes, experiment, flows, strcmp(name, "ecmp") == 0);
	if (error == 0)
		size_shapers(routes, flows, experiment->settings->shape);
	return error;
}

void routes_release(struct routes *routes)
{
	lb_ledger_free(routes->ledger);
	lb_olp_plan_release(&routes->plan);
	lb_optimal_release(&routes->optimal);
	free(routes->sources);
	free(routes->list);
	free(routes->branches);
}

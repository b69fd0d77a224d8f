#include "control/cli/simulate/matrices.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
	DEFAULT_PATHS = 4,
	DEFAULT_ROUNDS = 100,
	DEFAULT_SLOT_ROUNDS = 10,
	MOST_ROUNDS = 200000,
};

#define TAKE(matrices, n, type) \
	((type *)arena_alloc(&(matrices)->arena, ((size_t)(n) + 1) * sizeof(type)))

static double rate_of(const struct demands *demands, uint32_t slot, uint32_t index)
{
	return demands->series_bps ? demands->series_bps[(size_t)slot * demands->n + index]
	                           : demands->list[index].rate_bps;
}

static int find_candidates(struct matrices *matrices, const struct experiment *experiment)
{
	const struct demands *demands = experiment->demands;
	struct lb_demand *list = TAKE(matrices, demands->n, struct lb_demand);
	struct lb_routing_problem problem = {
		.graph = experiment->graph, .demands = list, .n_demands = demands->n};

	if (!list)
		return -ENOMEM;
	for (uint32_t i = 0; i < demands->n; i++)
		list[i] = (struct lb_demand){.from = demands->list[i].from,
		                             .to = demands->list[i].to};
	return lb_routing_candidates(&problem,
	                             experiment->settings->n_paths ? experiment->settings->n_paths
	                                                           : DEFAULT_PATHS,
	                             &matrices->candidates);
}

static bool has_traffic(const struct matrices *matrices, const struct demands *demands,
                        uint32_t index)
{
	for (uint32_t slot = 0; slot < matrices->n_slots; slot++)
		if (rate_of(demands, slot, index) > 0)
			return true;
	return false;
}

/* A pair for each demand that has traffic and a path. `sources` gets each pair's demand. */
static int make_pairs(struct matrices *matrices, const struct experiment *experiment,
                      uint32_t *sources)
{
	const struct demands *demands = experiment->demands;
	const struct lb_routing *found = &matrices->candidates;
	uint32_t *first_path = TAKE(matrices, demands->n, uint32_t);
	uint32_t *ingress = TAKE(matrices, demands->n, uint32_t);
	struct lb_path *paths = TAKE(matrices, found->first_path[demands->n], struct lb_path);
	double *splits = TAKE(matrices, found->first_path[demands->n], double);
	double *capacity_bps = TAKE(matrices, experiment->graph->n_links, double);
	uint32_t n = 0;

	if (!first_path || !ingress || !paths || !splits || !capacity_bps)
		return -ENOMEM;
	for (uint32_t link = 0; link < experiment->graph->n_links; link++)
		capacity_bps[link] = experiment->graph->links[link].capacity_bps;
	for (uint32_t i = 0; i < demands->n; i++) {
		uint32_t n_paths = found->first_path[i + 1] - found->first_path[i];
		uint32_t limit = demands->list[i].terms->max_paths;

		if (!has_traffic(matrices, demands, i))
			continue;
		if (n_paths == 0) {
			matrices->n_unreachable++;
			continue;
		}
		if (limit > 0 && limit < n_paths)
			n_paths = limit;
		memcpy(&paths[first_path[n]], &found->paths[found->first_path[i]],
		       n_paths * sizeof(*paths));
		splits[first_path[n]] = 1;
		first_path[n + 1] = first_path[n] + n_paths;
		ingress[n] = demands->list[i].from;
		sources[n++] = i;
	}
	matrices->pairs = (struct lb_sim_pairs){
		.problem = {.n_links = experiment->graph->n_links,
	                    .n_pairs = n,
	                    .capacity_bps = capacity_bps,
	                    .first_path = first_path,
	                    .paths = paths,
	                    .ingress = ingress},
		.first_splits = splits,
	};
	return 0;
}

/* The optimum grows in step with the demands, so it is found once, before they are scaled. */
static int make_slots(struct matrices *matrices, struct experiment *experiment,
                      const uint32_t *sources)
{
	size_t n_pairs = matrices->pairs.problem.n_pairs;
	double *rates_bps = TAKE(matrices, matrices->n_slots * n_pairs, double);
	double highest = 0;
	int error = rates_bps ? 0 : -ENOMEM;

	progress_task(experiment->progress, "finding the optimum", 0, 1);
	for (uint32_t slot = 0; error == 0 && slot < matrices->n_slots; slot++) {
		double *demand_bps = rates_bps + slot * n_pairs;

		progress_report(experiment->progress, (double)slot / matrices->n_slots);
		for (size_t pair = 0; pair < n_pairs; pair++)
			demand_bps[pair] = rate_of(experiment->demands, slot, sources[pair]);
		matrices->phases[slot].demand_bps = demand_bps;
		error = lb_sim_find_optimum(&matrices->pairs, demand_bps,
		                            &matrices->optimums[slot]);
		highest = fmax(highest, matrices->optimums[slot].max_utilization);
	}
	if (error)
		return error;
	matrices->scale = experiment->settings->load > 0 ? experiment->settings->load / highest
	                                                 : experiment->settings->scale;
	for (size_t i = 0; i < matrices->n_slots * n_pairs; i++)
		rates_bps[i] *= matrices->scale;
	for (uint32_t slot = 0; slot < matrices->n_slots; slot++) {
		matrices->optimums[slot].max_utilization *= matrices->scale;
		matrices->optimums[slot].lower_bound *= matrices->scale;
	}
	return 0;
}

static int plan_phases(struct matrices *matrices, struct experiment *experiment)
{
	const struct settings *settings = experiment->settings;
	uint32_t n_slots = experiment->demands->n_slots, n_rounds = settings->n_rounds;

	if (settings->n_slots > n_slots)
		return experiment_refuse(
			experiment, "%s: --slots asks for %u traffic matrices, and the file has %u",
			settings->demands, settings->n_slots, n_slots);
	matrices->n_slots = settings->n_slots ? settings->n_slots : n_slots;
	matrices->n_phases = matrices->n_slots + (settings->surge > 0);
	if (n_rounds == 0)
		n_rounds = matrices->n_slots > 1 ? DEFAULT_SLOT_ROUNDS : DEFAULT_ROUNDS;
	if ((uint64_t)n_rounds * matrices->n_phases > MOST_ROUNDS)
		return experiment_refuse(
			experiment,
			"shunt: %u matrices of %u rounds are more than %d rounds: lower "
			"--rounds or --slots",
			matrices->n_phases, n_rounds, MOST_ROUNDS);
	matrices->phases = TAKE(matrices, matrices->n_phases, struct lb_sim_phase);
	matrices->optimums = TAKE(matrices, matrices->n_phases, struct lb_sim_optimum);
	matrices->surge_bps = TAKE(matrices, experiment->demands->n, double);
	if (!matrices->phases || !matrices->optimums || !matrices->surge_bps)
		return -ENOMEM;
	for (uint32_t i = 0; i < matrices->n_phases; i++)
		matrices->phases[i] = (struct lb_sim_phase){matrices->surge_bps, n_rounds};
	return 0;
}

int matrices_init(struct matrices *matrices, struct experiment *experiment)
{
	*matrices = (struct matrices){0};

	uint32_t *sources = TAKE(matrices, experiment->demands->n, uint32_t);
	int error = sources ? plan_phases(matrices, experiment) : -ENOMEM;

	if (error == 0)
		error = find_candidates(matrices, experiment);
	if (error == 0)
		error = make_pairs(matrices, experiment, sources);
	if (error)
		return error;
	if (matrices->pairs.problem.n_pairs == 0)
		return experiment_refuse(experiment, "%s: no demand has both traffic and a path",
		                         experiment->settings->demands);
	return make_slots(matrices, experiment, sources);
}

void matrices_release(struct matrices *matrices)
{
	lb_routing_release(&matrices->candidates);
	arena_release(&matrices->arena);
}

int matrices_draw_surge(struct matrices *matrices, const struct settings *settings, uint64_t seed)
{
	uint32_t n_pairs = matrices->pairs.problem.n_pairs;

	if (matrices->n_phases == matrices->n_slots)
		return 0;
	memcpy(matrices->surge_bps, matrices->phases[matrices->n_slots - 1].demand_bps,
	       n_pairs * sizeof(double));
	lb_sim_surge(matrices->surge_bps, n_pairs, settings->surge_share, settings->surge, seed);
	return lb_sim_find_optimum(&matrices->pairs, matrices->surge_bps,
	                           &matrices->optimums[matrices->n_slots]);
}

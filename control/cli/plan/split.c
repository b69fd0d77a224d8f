/*
 * The splitting algorithms: each is given a few paths for each demand and exact measurements, and
 * runs until it comes to rest.
 */
#include <math.h>
#include <sys/param.h>

#include "config/store/array.h"
#include "control/cli/plan/plan.h"
#include "lb/split.h"

/* A round is quiet if it moves less than this share of all traffic. */
#define QUIET_SHARE 1e-4
/* Some algorithms only ever approach 0, and an LSP for what they leave would be of no use. */
#define LEAST_SPLIT 1e-4

enum {
	DEFAULT_PATHS = 4,
	QUIET_ROUNDS = 5, /* in a row */
};

struct model {
	struct lb_split_problem problem;
	double *demand_bps, *load_bps;
	const double *tree_bps;
	double *measured_splits;
	double total_bps;
};

static bool member(size_t index, struct plan_algorithm *algorithm)
{
	const struct lb_splitter *splitter = lb_splitter_at(index);

	if (splitter)
		*algorithm = (struct plan_algorithm){.name = splitter->name,
		                                     .summary = splitter->summary,
		                                     .entry = splitter,
		                                     .features = FEATURE_MAX_PATHS | FEATURE_ROUNDS,
		                                     .overbooks = true};
	return splitter != NULL;
}

/* The pairs are the demands that have paths. */
static int make_model(const struct scenario *scenario, const struct lb_routing *routing,
                      struct arena *arena, struct model *model)
{
	const struct demands *demands = scenario->demands;
	uint32_t n_links = scenario->graph.n_links, n_pairs = 0;
	uint32_t *first_path = arena_alloc(arena, (demands->n + 1) * sizeof(*first_path));
	uint32_t *ingress = arena_alloc(arena, demands->n * sizeof(*ingress));
	double *capacity_bps = arena_alloc(arena, n_links * sizeof(double));

	model->demand_bps = arena_alloc(arena, demands->n * sizeof(double));
	model->load_bps = arena_alloc(arena, n_links * sizeof(double));
	model->measured_splits =
		arena_alloc(arena, routing->first_path[demands->n] * sizeof(double));
	if (!first_path || !ingress || !capacity_bps || !model->demand_bps || !model->load_bps ||
	    !model->measured_splits)
		return -ENOMEM;
	for (uint32_t i = 0; i < n_links; i++)
		capacity_bps[i] = scenario->graph.links[i].capacity_bps;
	for (uint32_t i = 0; i < demands->n; i++) {
		if (routing->first_path[i] == routing->first_path[i + 1])
			continue;
		ingress[n_pairs] = demands->list[i].from;
		model->total_bps += model->demand_bps[n_pairs] = demands->list[i].rate_bps;
		first_path[++n_pairs] = routing->first_path[i + 1];
	}
	model->problem = (struct lb_split_problem){.n_links = n_links,
	                                           .n_pairs = n_pairs,
	                                           .capacity_bps = capacity_bps,
	                                           .first_path = first_path,
	                                           .paths = routing->paths,
	                                           .ingress = ingress};
	return 0;
}

/* Takes the loads under these splits, and gives the rate that moved since the last time. */
static double measure(struct model *model, const double *splits)
{
	const struct lb_split_problem *problem = &model->problem;
	double moved_bps = 0;

	memcpy(model->load_bps, model->tree_bps, problem->n_links * sizeof(double));
	for (uint32_t pair = 0; pair < problem->n_pairs; pair++) {
		for (uint32_t p = problem->first_path[pair]; p < problem->first_path[pair + 1];
		     p++) {
			const struct lb_path *path = &problem->paths[p];

			moved_bps += model->demand_bps[pair] *
			             fmax(splits[p] - model->measured_splits[p], 0);
			model->measured_splits[p] = splits[p];
			for (uint32_t i = 0; splits[p] > 0 && i < path->n_links; i++)
				model->load_bps[path->links[i]] +=
					model->demand_bps[pair] * splits[p];
		}
	}
	return moved_bps;
}

static int run_to_rest(const struct scenario *scenario, struct plan *plan, struct model *model,
                       double *splits)
{
	const struct lb_splitter *splitter = plan->algorithm->entry;
	const struct lb_split_sample sample = {.load_bps = model->load_bps,
	                                       .demand_bps = model->demand_bps,
	                                       .splits = model->measured_splits};
	void *state = splitter->create(&model->problem);
	uint32_t round = 0, n_quiet = 0;

	if (!state)
		return -ENOMEM;
	measure(model, splits);
	for (; round < scenario->options->max_rounds && n_quiet < QUIET_ROUNDS; round++) {
		splitter->step(state, &sample, splits);
		n_quiet =
			measure(model, splits) <= QUIET_SHARE * model->total_bps ? n_quiet + 1 : 0;
	}
	splitter->destroy(state);
	plan->rounds = n_quiet == QUIET_ROUNDS ? round - n_quiet : round;
	return 0;
}

static void drop_slivers(const struct lb_split_problem *problem, double *splits)
{
	for (uint32_t pair = 0; pair < problem->n_pairs; pair++) {
		uint32_t first = problem->first_path[pair], end = problem->first_path[pair + 1];
		double kept = 0;

		for (uint32_t p = first; p < end; p++) {
			if (splits[p] < LEAST_SPLIT)
				splits[p] = 0;
			kept += splits[p];
		}
		for (uint32_t p = first; p < end; p++)
			splits[p] /= kept;
	}
}

static int run(const struct scenario *scenario, struct plan *plan)
{
	uint32_t max_paths = scenario->options->max_paths;
	struct lb_routing_problem problem;
	struct lb_routing routing;
	struct arena arena = {0};
	struct model model = {.tree_bps = scenario->tree_bps};
	int status = plan_state_problem(plan, scenario, &problem);

	if (status == 0)
		status = lb_routing_candidates(
			&problem, max_paths ? MIN(max_paths, LB_MAX_PATHS) : DEFAULT_PATHS,
			&routing);
	if (status != 0)
		return status;
	status = make_model(scenario, &routing, &arena, &model);
	if (status == 0 && model.total_bps > 0)
		status = run_to_rest(scenario, plan, &model, routing.splits);
	if (status == 0) {
		drop_slivers(&model.problem, routing.splits);
		status = plan_add_routing(plan, scenario, &routing);
	}
	arena_release(&arena);
	lb_routing_release(&routing);
	return status;
}

const struct family family_splitters = {
	"Splitting: balancers, run to rest over a few paths for each demand", member, run};

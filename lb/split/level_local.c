/*
 * `level-local`: for ingress routers that act at once, each knowing only its own demands, the
 * links' loads, and how much traffic all the routers together can steer on each link.
 *
 * A router levels its own pairs as `level` does, but assumes that the others move with it, so that
 * their corrections add up to about one. That is safe but slow, since much of a link's load has
 * nowhere better to go. So after the first correction it assumes less, and each pair learns how
 * long a step to take. It acts only on loads measured since the last change.
 */
#include <math.h>
#include <stdlib.h>

#include "lb/partition.h"
#include "lb/split/crowd.h"
#include "lb/split/pairs.h"
#include "lb/split/prices.h"

#define SWEEPS 10
#define ROUNDING 1e-12 /* a change of a split that is no change */

/* A step is a multiple of the way to the model's result. */
#define STEP_GROWTH 1.15
#define STEP_SHRINKAGE 0.65
#define LONGEST_STEP 3
#define SHORTEST_STEP 0.15

/* A relative rise of the largest utilization that voids what the steps have learned. */
#define SURGE 0.05
#define SURGE_IN_NOISES 5 /* if that is more */

#define MOVING_SHARE 0.5 /* of a link's load, after the first correction */

struct link {
	double offset;
	double steerable_bps; /* by all the routers */
	/* Of the router whose turn it is. */
	double own_bps, own_steerable_bps;
	uint32_t counted_pair; /* the last that was added to own_steerable_bps */
};

struct local {
	const struct lb_split_problem *problem;
	struct lb_partition routers; /* of the pairs, by their ingress */
	struct link *links;
	double *rate_bps; /* of each path, in the model */
	double *wishes;   /* for each path, the last change of its split that the model asked for */
	double *steps;    /* of each pair */
	struct lb_prices model;
	bool has_acted;
	bool afresh; /* this is the first correction, or the first since a surge */
	uint32_t periods_held;
};

static void forget_own(struct local *local)
{
	for (uint32_t l = 0; l < local->problem->n_links; l++) {
		local->links[l].own_bps = local->links[l].own_steerable_bps = 0;
		local->links[l].counted_pair = LB_NONE;
	}
}

static void count_own(struct local *local, uint32_t pair, double demand_bps, const double *splits)
{
	const struct lb_split_problem *problem = local->problem;
	uint32_t first = problem->first_path[pair], end = problem->first_path[pair + 1];

	for (uint32_t p = first; end - first > 1 && p < end; p++) {
		local->rate_bps[p] = demand_bps * splits[p];
		for (uint32_t h = 0; h < problem->paths[p].n_links; h++) {
			uint32_t l = problem->paths[p].links[h];
			struct link *link = &local->links[l];

			link->own_bps += local->rate_bps[p];
			if (link->counted_pair != pair && lb_pair_can_steer(problem, pair, l))
				link->own_steerable_bps += demand_bps;
			link->counted_pair = pair;
		}
	}
}

/* What the routers tell each other. */
static void advertise(struct local *local, const struct lb_split_sample *sample,
                      const double *splits)
{
	forget_own(local);
	for (uint32_t pair = 0; pair < local->problem->n_pairs; pair++)
		count_own(local, pair, sample->demand_bps[pair], splits);
	for (uint32_t l = 0; l < local->problem->n_links; l++)
		local->links[l].steerable_bps = local->links[l].own_steerable_bps;
}

/* Links that nobody can steer are left out, or a hot one would blur all the others. */
static double find_top(const struct local *local, const struct lb_split_sample *sample)
{
	double top = 0;

	for (uint32_t l = 0; l < local->problem->n_links; l++)
		if (local->links[l].steerable_bps > 0)
			top = fmax(top, sample->load_bps[l] / local->problem->capacity_bps[l]);
	return top;
}

static void update_offsets(struct local *local, const struct lb_split_sample *sample)
{
	const struct lb_split_problem *problem = local->problem;
	double largest = -INFINITY;

	for (uint32_t l = 0; l < problem->n_links; l++) {
		struct link *link = &local->links[l];
		double relative = sample->load_bps[l] / problem->capacity_bps[l] / local->model.top;

		link->offset = lb_crowd_offset(link->offset, relative);
		if (link->steerable_bps > 0)
			largest = fmax(largest, link->offset);
	}
	for (uint32_t l = 0; l < problem->n_links; l++)
		local->links[l].offset =
			fmax(local->links[l].offset - largest, LB_CROWD_LEAST_OFFSET);
}

static void load_model(struct local *local, const struct lb_split_sample *sample)
{
	for (uint32_t l = 0; l < local->problem->n_links; l++) {
		const struct link *link = &local->links[l];
		double capacity_bps = local->problem->capacity_bps[l], crowding;

		if (link->own_steerable_bps == 0)
			continue;
		crowding = lb_crowding(sample->load_bps[l], link->steerable_bps, link->own_bps,
		                       link->own_steerable_bps, local->afresh ? 1 : MOVING_SHARE);
		local->model.links[l] = (struct lb_priced_link){
			.utilization = sample->load_bps[l] / capacity_bps +
		                       link->offset * local->model.top,
			.slope = crowding / capacity_bps,
			.scale = local->problem->equalize ? 1 : 1 / capacity_bps,
		};
		lb_prices_update(&local->model, l);
	}
}

/* Longer while the model keeps pointing the same way; shorter after an overshoot, or in noise. */
static double adapt_step(double step, double agreement)
{
	if (agreement > 0)
		return fmin(step * STEP_GROWTH, LONGEST_STEP);
	return agreement < 0 ? fmax(step * STEP_SHRINKAGE, SHORTEST_STEP) : step;
}

/* Moves a pair's splits toward the model's, or past them. */
static bool approach(struct local *local, uint32_t pair, double demand_bps, double *splits)
{
	uint32_t first = local->problem->first_path[pair],
		 end = local->problem->first_path[pair + 1];
	double *step = &local->steps[pair], agreement = 0, total = 0;
	bool changed = false;

	for (uint32_t p = first; demand_bps > 0 && end - first > 1 && p < end; p++) {
		double wish = (local->rate_bps[p] - demand_bps * splits[p]) / demand_bps;

		agreement += wish * local->wishes[p];
		local->wishes[p] = wish;
		changed |= fabs(wish) > ROUNDING;
	}
	*step = local->afresh ? 1 : adapt_step(*step, agreement);
	if (!changed)
		return false;
	for (uint32_t p = first; p < end; p++) {
		splits[p] = fmax(splits[p] + *step * local->wishes[p], 0);
		total += splits[p];
	}
	for (uint32_t p = first; p < end; p++)
		splits[p] /= total;
	return true;
}

static bool run_router(struct local *local, uint32_t router, const struct lb_split_sample *sample,
                       double *splits)
{
	const uint32_t *first = &local->routers.items[local->routers.first_item[router]];
	const uint32_t *end = &local->routers.items[local->routers.first_item[router + 1]];
	bool changed = false;

	forget_own(local);
	for (const uint32_t *pair = first; pair < end; pair++)
		count_own(local, *pair, sample->demand_bps[*pair], splits);
	load_model(local, sample);
	for (int sweep = 0; sweep < SWEEPS; sweep++)
		for (const uint32_t *pair = first; pair < end; pair++)
			lb_prices_balance(&local->model, local->problem, *pair, local->rate_bps);
	for (const uint32_t *pair = first; pair < end; pair++)
		changed |= approach(local, *pair, sample->demand_bps[*pair], splits);
	return changed;
}

static bool local_step(void *state, const struct lb_split_sample *sample, double *splits)
{
	struct local *local = state;
	double old_top = local->model.top;
	bool changed = false;

	if (local->has_acted && local->periods_held < sample->lateness) {
		local->periods_held++;
		return false;
	}
	advertise(local, sample, splits);
	local->model.top = find_top(local, sample);
	if (local->model.top <= 0)
		return false;
	local->afresh =
		local->model.top > (1 + fmax(SURGE, SURGE_IN_NOISES * sample->noise)) * old_top;
	local->model.beta = LB_CROWD_SHARPNESS / local->model.top;
	if (!local->afresh)
		update_offsets(local, sample);
	for (uint32_t router = 0; router < local->routers.n_sets; router++)
		changed |= run_router(local, router, sample, splits);
	local->has_acted = true;
	local->periods_held = 0;
	return changed;
}

static void local_destroy(void *state)
{
	struct local *local = state;

	lb_partition_release(&local->routers);
	lb_prices_release(&local->model);
	free(local->links);
	free(local->rate_bps);
	free(local->wishes);
	free(local->steps);
	free(local);
}

static int find_routers(struct local *local)
{
	const struct lb_split_problem *problem = local->problem;
	uint32_t highest = 0;
	int err;

	for (uint32_t pair = 0; problem->ingress && pair < problem->n_pairs; pair++)
		highest = problem->ingress[pair] > highest ? problem->ingress[pair] : highest;
	err = lb_partition_init(&local->routers, problem->n_pairs, highest + 1);
	if (err)
		return err;
	for (uint32_t pair = 0; pair < problem->n_pairs; pair++)
		lb_partition_join(&local->routers, pair,
		                  problem->ingress ? problem->ingress[pair] : 0);
	lb_partition_finish(&local->routers);
	return 0;
}

static void *local_create(const struct lb_split_problem *problem)
{
	size_t n_paths = problem->first_path[problem->n_pairs];
	struct local *local = calloc(1, sizeof(*local));

	if (!local)
		return NULL;
	local->problem = problem;
	local->links = calloc((size_t)problem->n_links + 1, sizeof(*local->links));
	local->rate_bps = calloc(n_paths + 1, sizeof(*local->rate_bps));
	local->wishes = calloc(n_paths + 1, sizeof(*local->wishes));
	local->steps = calloc((size_t)problem->n_pairs + 1, sizeof(*local->steps));
	if (!local->links || !local->rate_bps || !local->wishes || !local->steps ||
	    find_routers(local) < 0 || lb_prices_init(&local->model, problem->n_links) < 0) {
		local_destroy(local);
		return NULL;
	}
	return local;
}

const struct lb_splitter lb_splitter_level_local = {
	.name = "level-local",
	.summary = "the least maximum utilization, where several routers steer the same links",
	.create = local_create,
	.step = local_step,
	.destroy = local_destroy,
};

/*
 * `level-local`: for ingress routers that act at once, each knowing only its own demands, the
 * links' loads, and how much traffic all the routers together can steer on each link.
 *
 * A router levels its own pairs as `level` does, but assumes that the others move with it, so that
 * their corrections add up to about one. It acts only on loads measured since the last change.
 */
#include <math.h>
#include <stdlib.h>

#include "lb/partition.h"
#include "lb/split/pairs.h"
#include "lb/split/prices.h"

#define SHARPNESS 10
#define SWEEPS 10
#define STEP 0.7 /* of the way to the model's result */

/* A link that stays cool is made to look cooler, which does what a sharper model would. */
#define OFFSET_DECAY 0.9
#define OFFSET_GAIN 0.5
#define LEAST_OFFSET (-0.25)

#define STEERED_WEIGHT 0.2 /* of traffic that could come to a link, beside what is on it */
#define MOST_CROWDING 1e4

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
	struct lb_prices model;
	bool has_acted;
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

		link->offset = OFFSET_DECAY * link->offset + OFFSET_GAIN * (fmin(relative, 1) - 1);
		if (link->steerable_bps > 0)
			largest = fmax(largest, link->offset);
	}
	for (uint32_t l = 0; l < problem->n_links; l++)
		local->links[l].offset = fmax(local->links[l].offset - largest, LEAST_OFFSET);
}

static void load_model(struct local *local, const struct lb_split_sample *sample)
{
	for (uint32_t l = 0; l < local->problem->n_links; l++) {
		const struct link *link = &local->links[l];
		double capacity_bps = local->problem->capacity_bps[l], crowding;

		if (link->own_steerable_bps == 0)
			continue;
		crowding = (sample->load_bps[l] + STEERED_WEIGHT * link->steerable_bps) /
		           (link->own_bps + STEERED_WEIGHT * link->own_steerable_bps);
		local->model.links[l] = (struct lb_priced_link){
			.utilization = sample->load_bps[l] / capacity_bps +
		                       link->offset * local->model.top,
			.slope = fmin(fmax(crowding, 1), MOST_CROWDING) / capacity_bps,
			.scale = local->problem->equalize ? 1 : 1 / capacity_bps,
		};
		lb_prices_update(&local->model, l);
	}
}

static bool approach(const struct local *local, uint32_t pair, double demand_bps, double *splits)
{
	uint32_t first = local->problem->first_path[pair],
		 end = local->problem->first_path[pair + 1];
	bool changed = false;

	for (uint32_t p = first; demand_bps > 0 && end - first > 1 && p < end; p++) {
		if (local->rate_bps[p] != demand_bps * splits[p]) {
			splits[p] += STEP * (local->rate_bps[p] / demand_bps - splits[p]);
			changed = true;
		}
	}
	return changed;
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
	bool changed = false;

	if (local->has_acted && local->periods_held < sample->lateness) {
		local->periods_held++;
		return false;
	}
	advertise(local, sample, splits);
	local->model.top = find_top(local, sample);
	if (local->model.top <= 0)
		return false;
	local->model.beta = SHARPNESS / local->model.top;
	if (local->has_acted)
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
	struct local *local = calloc(1, sizeof(*local));

	if (!local)
		return NULL;
	local->problem = problem;
	local->links = calloc((size_t)problem->n_links + 1, sizeof(*local->links));
	local->rate_bps = calloc((size_t)problem->first_path[problem->n_pairs] + 1, sizeof(double));
	if (!local->links || !local->rate_bps || find_routers(local) < 0 ||
	    lb_prices_init(&local->model, problem->n_links) < 0) {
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

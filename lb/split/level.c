/*
 * `level`: for one controller that sets the splits of every pair that reacts to the links' load.
 *
 * Each period it separates its own traffic from the background, smooths both, solves for the splits
 * with the least maximum utilization, and adopts them if they are clearly better. It does so apart
 * for each set of links that pairs can steer between, so a hot link elsewhere changes nothing.
 */
#include <math.h>
#include <stdlib.h>

#include "lb/partition.h"
#include "lb/split.h"
#include "lb/split/pairs.h"
#include "lb/split/prices.h"

#define CHANGE_IN_NOISES 6 /* a surprise this large is a new load, and restarts the smoothing */
#define LEAST_WEIGHT 0.2   /* of a new sample in the smoothed values */
#define FIRST_SHARPNESS 8
#define LAST_SHARPNESS 128
#define SWEEPS 10
#define MAXIMUM_GAIN 0.005 /* relative fall in the largest utilization that is worth a change */
#define SPREAD_GAIN 0.01   /* or absolute fall in the spread of some pair's path costs */

struct level {
	const struct lb_split_problem *problem;
	struct lb_partition sets; /* of pairs, by the links that they can steer */
	uint32_t *n_samples;      /* for each set, since its load changed */
	/* For each link. What is routed is by the splits that were measured. */
	double *background_bps, *routed_bps, *expected_bps;
	/* For each pair. */
	double *demand_bps, *old_spread;
	double *rate_bps; /* of each path, in the model */
	struct lb_prices model;
};

struct set {
	const uint32_t *pairs, *links;
	uint32_t n_pairs, n_links;
};

static struct set set_at(const struct level *level, uint32_t s)
{
	const struct lb_partition *sets = &level->sets;

	return (struct set){
		.pairs = &sets->items[sets->first_item[s]],
		.links = &sets->keys[sets->first_key[s]],
		.n_pairs = sets->first_item[s + 1] - sets->first_item[s],
		.n_links = sets->first_key[s + 1] - sets->first_key[s],
	};
}

/* Whether the link counts for the pair's set. Any other load on a link is background to its set. */
static bool in_set_of(const struct level *level, uint32_t pair, uint32_t link)
{
	return level->sets.sets[level->problem->n_pairs + link] == level->sets.sets[pair];
}

/* Sets the load that the set's demands put on its links. */
static void route(const struct level *level, const struct set *set, const double *demand_bps,
                  const double *splits, double *load_bps)
{
	const struct lb_split_problem *problem = level->problem;

	for (uint32_t i = 0; i < set->n_links; i++)
		load_bps[set->links[i]] = 0;
	for (uint32_t i = 0; i < set->n_pairs; i++) {
		uint32_t pair = set->pairs[i];

		for (uint32_t p = problem->first_path[pair]; p < problem->first_path[pair + 1]; p++)
			for (uint32_t h = 0; h < problem->paths[p].n_links; h++)
				if (in_set_of(level, pair, problem->paths[p].links[h]))
					load_bps[problem->paths[p].links[h]] +=
						demand_bps[pair] * splits[p];
	}
}

static bool load_changed(struct level *level, const struct set *set,
                         const struct lb_split_sample *sample)
{
	double maximum = 0, surprise = 0;

	route(level, set, level->demand_bps, sample->splits, level->expected_bps);
	for (uint32_t i = 0; i < set->n_links; i++) {
		uint32_t l = set->links[i];
		double capacity_bps = level->problem->capacity_bps[l];
		double expected_bps = level->background_bps[l] + level->expected_bps[l];

		maximum = fmax(maximum, sample->load_bps[l] / capacity_bps);
		surprise = fmax(surprise, fabs(sample->load_bps[l] - expected_bps) / capacity_bps);
	}
	return surprise >= CHANGE_IN_NOISES * sample->noise * maximum;
}

/* Whether some link's load differs from what the set routes over it by more than noise. */
static bool has_background(const struct level *level, const struct set *set,
                           const struct lb_split_sample *sample)
{
	for (uint32_t i = 0; i < set->n_links; i++) {
		uint32_t l = set->links[i];

		if (fabs(sample->load_bps[l] - level->routed_bps[l]) >
		    CHANGE_IN_NOISES * sample->noise * level->routed_bps[l])
			return true;
	}
	return false;
}

/*
 * An overloaded link's noise would pass for background, and is large beside the load that the link
 * ends with. So where no link shows any, background starts at none and has to prove itself.
 */
static void smooth(struct level *level, const struct set *set, const struct lb_split_sample *sample,
                   uint32_t n_samples)
{
	double weight = 1.0 / n_samples;

	route(level, set, sample->demand_bps, sample->splits, level->routed_bps);

	bool evident = has_background(level, set, sample);

	for (uint32_t i = 0; i < set->n_links; i++) {
		uint32_t l = set->links[i];
		double error_bps =
			sample->load_bps[l] - level->routed_bps[l] - level->background_bps[l];

		if (evident || n_samples > 1)
			level->background_bps[l] += (evident ? weight : LEAST_WEIGHT) * error_bps;
		else
			level->background_bps[l] = 0;
	}
	for (uint32_t i = 0; i < set->n_pairs; i++) {
		uint32_t pair = set->pairs[i];

		level->demand_bps[pair] +=
			weight * (sample->demand_bps[pair] - level->demand_bps[pair]);
	}
}

static void load_model(struct level *level, const struct set *set, const double *splits)
{
	const struct lb_split_problem *problem = level->problem;

	route(level, set, level->demand_bps, splits, level->expected_bps);
	for (uint32_t i = 0; i < set->n_links; i++) {
		uint32_t l = set->links[i];
		struct lb_priced_link *link = &level->model.links[l];

		link->slope = 1 / problem->capacity_bps[l];
		link->scale = problem->equalize ? 1 : link->slope;
		link->utilization =
			(level->background_bps[l] + level->expected_bps[l]) * link->slope;
	}
	for (uint32_t i = 0; i < set->n_pairs; i++) {
		uint32_t pair = set->pairs[i];

		for (uint32_t p = problem->first_path[pair]; p < problem->first_path[pair + 1]; p++)
			level->rate_bps[p] = level->demand_bps[pair] * splits[p];
	}
}

static double maximum_utilization(const struct level *level, const struct set *set)
{
	double maximum = 0;

	for (uint32_t i = 0; i < set->n_links; i++)
		maximum = fmax(maximum, level->model.links[set->links[i]].utilization);
	return maximum;
}

/* From the costliest path with traffic down to the cheapest. A cost is a largest utilization. */
static double spread(const struct level *level, uint32_t pair)
{
	const struct lb_split_problem *problem = level->problem;
	double highest = 0, lowest = INFINITY;

	for (uint32_t p = problem->first_path[pair]; p < problem->first_path[pair + 1]; p++) {
		double cost = 0;

		for (uint32_t h = 0; h < problem->paths[p].n_links; h++)
			if (lb_pair_can_steer(problem, pair, problem->paths[p].links[h]))
				cost = fmax(
					cost,
					level->model.links[problem->paths[p].links[h]].utilization);
		if (level->rate_bps[p] > 0)
			highest = fmax(highest, cost);
		lowest = fmin(lowest, cost);
	}
	return fmax(highest - lowest, 0);
}

/* Levels the model, ever more sharply, and says whether the result is worth a change. */
static bool solve(struct level *level, const struct set *set)
{
	double old_maximum = maximum_utilization(level, set);

	for (uint32_t i = 0; i < set->n_pairs; i++)
		level->old_spread[set->pairs[i]] = spread(level, set->pairs[i]);

	for (int sharpness = FIRST_SHARPNESS; sharpness <= LAST_SHARPNESS; sharpness *= 2) {
		level->model.top = maximum_utilization(level, set);
		if (level->model.top <= 0)
			break;
		level->model.beta = sharpness / level->model.top;
		for (uint32_t i = 0; i < set->n_links; i++)
			lb_prices_update(&level->model, set->links[i]);
		for (int sweep = 0; sweep < SWEEPS; sweep++)
			for (uint32_t i = 0; i < set->n_pairs; i++)
				lb_prices_balance(&level->model, level->problem, set->pairs[i],
				                  level->rate_bps);
	}

	if (maximum_utilization(level, set) < (1 - MAXIMUM_GAIN) * old_maximum)
		return true;
	for (uint32_t i = 0; i < set->n_pairs; i++)
		if (spread(level, set->pairs[i]) <= level->old_spread[set->pairs[i]] - SPREAD_GAIN)
			return true;
	return false;
}

static void adopt(const struct level *level, const struct set *set, double *splits)
{
	const uint32_t *first_path = level->problem->first_path;

	for (uint32_t i = 0; i < set->n_pairs; i++) {
		uint32_t pair = set->pairs[i];

		if (level->demand_bps[pair] > 0)
			for (uint32_t p = first_path[pair]; p < first_path[pair + 1]; p++)
				splits[p] = level->rate_bps[p] / level->demand_bps[pair];
	}
}

static bool level_step(void *state, const struct lb_split_sample *sample, double *splits)
{
	struct level *level = state;
	bool changed = false;

	for (uint32_t s = 0; s < level->sets.n_sets; s++) {
		struct set set = set_at(level, s);

		if (load_changed(level, &set, sample))
			level->n_samples[s] = 0;
		if (level->n_samples[s] * LEAST_WEIGHT < 1)
			level->n_samples[s]++;
		smooth(level, &set, sample, level->n_samples[s]);
		load_model(level, &set, splits);
		if (solve(level, &set)) {
			adopt(level, &set, splits);
			changed = true;
		}
	}
	return changed;
}

static void level_destroy(void *state)
{
	struct level *level = state;

	lb_partition_release(&level->sets);
	lb_prices_release(&level->model);
	free(level->n_samples);
	free(level->background_bps);
	free(level);
}

static void find_sets(struct level *level)
{
	const struct lb_split_problem *problem = level->problem;

	for (uint32_t pair = 0; pair < problem->n_pairs; pair++)
		for (uint32_t p = problem->first_path[pair]; p < problem->first_path[pair + 1]; p++)
			for (uint32_t h = 0; h < problem->paths[p].n_links; h++)
				if (lb_pair_can_steer(problem, pair, problem->paths[p].links[h]))
					lb_partition_join(&level->sets, pair,
					                  problem->paths[p].links[h]);
	lb_partition_finish(&level->sets);
}

static void *level_create(const struct lb_split_problem *problem)
{
	size_t n_links = problem->n_links, n_pairs = problem->n_pairs;
	size_t n_paths = problem->first_path[n_pairs];
	struct level *level = calloc(1, sizeof(*level));

	if (!level)
		return NULL;
	level->n_samples = calloc(n_pairs + 1, sizeof(*level->n_samples));
	level->background_bps = calloc(3 * n_links + 2 * n_pairs + n_paths + 1, sizeof(double));
	if (!level->n_samples || !level->background_bps ||
	    lb_prices_init(&level->model, problem->n_links) < 0 ||
	    lb_partition_init(&level->sets, problem->n_pairs, problem->n_links) < 0) {
		level_destroy(level);
		return NULL;
	}
	level->problem = problem;
	level->routed_bps = level->background_bps + n_links;
	level->expected_bps = level->routed_bps + n_links;
	level->demand_bps = level->expected_bps + n_links;
	level->old_spread = level->demand_bps + n_pairs;
	level->rate_bps = level->old_spread + n_pairs;
	find_sets(level);
	return level;
}

const struct lb_splitter lb_splitter_level = {
	.name = "level",
	.summary = "the least maximum utilization, where one router steers the links",
	.solves = true,
	.create = level_create,
	.step = level_step,
	.destroy = level_destroy,
};

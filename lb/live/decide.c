#include "lb/live/decide.h"

#include <math.h>

#include "lb/live/choose.h"
#include "lb/live/estimate.h"
#include "lb/live/evict.h"

/* A bound on the work of a round. Few groups can afford more turns each than many. */
#define TURNS 16
#define SHARED_TURNS 256

/*
 * For a few rounds after the load changes, the links are leveled closely on the best guess. From
 * then on it takes a wider gap, and one that noise can't explain. The difference between the two is
 * what keeps a steady load still.
 */
#define EAGER_ROUNDS 4

struct caution {
	double band; /* the least gain in utilization that is worth a change */
	bool beyond_noise;
};

static const struct caution eager = {.band = 0.005};
static const struct caution wary = {.band = 0.015, .beyond_noise = true};

/* The utilization of the busiest link that is on `path` but not on `other`. */
static double cost(const struct lb_cluster *cluster, const struct lb_path *path,
                   const struct lb_path *other, bool planned)
{
	double utilization = 0;

	for (uint32_t i = 0; i < path->n_links; i++) {
		const struct lb_link_memory *link = cluster->links[path->links[i]];
		double load_bps = planned ? link->planned_bps : link->load_bps;

		if (!lb_path_crosses(other, path->links[i]))
			utilization = fmax(utilization, load_bps / link->capacity_bps);
	}
	return utilization;
}

static double gap(const struct lb_cluster *cluster, const struct lb_path *a,
                  const struct lb_path *b, bool planned)
{
	return fabs(cost(cluster, a, b, planned) - cost(cluster, b, a, planned));
}

/* Whether two members of some group are clearly apart; or, with `planned`, would be clearly closer.
 */
static bool has_gain(const struct lb_cluster *cluster, const struct caution *caution, bool planned)
{
	for (uint32_t g = 0; g < cluster->problem.n_pairs; g++) {
		const struct lb_path *paths = cluster->groups[g].paths;
		const struct lb_path *end = paths + cluster->groups[g].n_paths;

		for (const struct lb_path *a = paths; a < end; a++) {
			for (const struct lb_path *b = a + 1; b < end; b++) {
				double gain = gap(cluster, a, b, false) -
				              (planned ? gap(cluster, a, b, true) : 0);

				if (gain > caution->band &&
				    (!caution->beyond_noise ||
				     gain > caution->band + lb_estimate_error(cluster, a, b)))
					return true;
			}
		}
	}
	return false;
}

/* Returns whether the drafts evict an elephant. */
static bool draft(struct lb_cluster *cluster, const struct caution *caution)
{
	struct lb_drafting drafting = {
		.cluster = cluster,
		.band = caution->band,
		.turns_left = TURNS + SHARED_TURNS / cluster->problem.n_pairs,
	};

	for (uint32_t l = 0; l < cluster->problem.n_links; l++)
		cluster->links[l]->planned_bps = cluster->links[l]->load_bps;
	for (uint32_t g = 0; g < cluster->problem.n_pairs; g++)
		cluster->groups[g].memory->draft =
			(struct lb_draft){*cluster->groups[g].group->buckets, 0, LB_NONE};
	lb_choose_buckets(&drafting);
	return lb_evict_elephants(&drafting);
}

static bool adopt(struct lb_cluster *cluster, const struct lb_cluster_group *pair)
{
	struct lb_buckets *buckets = pair->group->buckets;

	if (!lb_cluster_limit(cluster, pair, &pair->memory->draft.buckets))
		return false;
	for (uint32_t b = 0; b < LB_BUCKETS; b++) {
		uint8_t from = buckets->member[b], to = pair->memory->draft.buckets.member[b];

		if (from != to)
			lb_estimate_move(cluster, pair, b, &pair->paths[pair->path_of[from]],
			                 &pair->paths[pair->path_of[to]]);
	}
	*buckets = pair->memory->draft.buckets;
	return true;
}

bool lb_level_cluster(struct lb_cluster *cluster)
{
	const struct caution *caution = lb_estimate_age(cluster) <= EAGER_ROUNDS ? &eager : &wary;
	const bool confirming = cluster->eviction_put_off;
	bool moved = false;

	cluster->eviction_put_off = false;
	if (!has_gain(cluster, caution, false) || !lb_cluster_set_targets(cluster))
		return false;

	const bool evicts = draft(cluster, caution);

	if (!has_gain(cluster, caution, true))
		return false;
	/*
	 * Links and buckets that were read a moment apart feign cross traffic for one round, and
	 * the opposite in the next. That must not make an elephant change places with all the rest.
	 */
	if (evicts && caution == &wary && !confirming) {
		cluster->eviction_put_off = true;
		return false;
	}
	for (uint32_t g = 0; g < cluster->problem.n_pairs; g++)
		moved |= adopt(cluster, &cluster->groups[g]);
	return moved;
}

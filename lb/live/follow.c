#include "lb/live/follow.h"

#include <math.h>
#include <string.h>

#define IDLE_US 1000000             /* of silence, after which a bucket's flows count as ended */
#define ROUNDING (1.5 / LB_BUCKETS) /* a table is never this far from the splits it was made of */

/* Sets the group's part of `splits` to its members' shares of the buckets. */
static void count_splits(const struct lb_cluster_group *pair, double *splits)
{
	uint32_t counts[LB_MAX_MEMBERS];

	lb_buckets_count(pair->group->buckets, counts);
	for (uint32_t p = 0; p < pair->n_paths; p++)
		splits[p] = (double)counts[pair->member_of[p]] / LB_BUCKETS;
}

static struct lb_split_sample make_sample(struct lb_cluster *cluster)
{
	for (uint32_t l = 0; l < cluster->problem.n_links; l++)
		cluster->load_bps[l] = cluster->links[l]->measured_bps;
	for (uint32_t g = 0; g < cluster->problem.n_pairs; g++)
		count_splits(&cluster->groups[g], &cluster->splits[cluster->first_path[g]]);
	return lb_cluster_sample(cluster);
}

/*
 * The splitter goes on from its last splits, so that steps of less than a bucket add up. If the
 * table was not made of those, it goes on from the table.
 */
static void resume(struct lb_cluster *cluster, uint32_t g)
{
	uint32_t first = cluster->first_path[g], end = cluster->first_path[g + 1];
	bool differs = false;

	for (uint32_t p = first; p < end; p++)
		differs |= fabs(cluster->new_splits[p] - cluster->splits[p]) > ROUNDING;
	if (differs)
		memcpy(&cluster->new_splits[first], &cluster->splits[first],
		       (end - first) * sizeof(double));
}

/* Turns the splitter's answer for a group into a weight for each member. False if it is held. */
static bool member_weights(const struct lb_cluster *cluster, uint32_t g, double *weights)
{
	const struct lb_cluster_group *pair = &cluster->groups[g];

	for (uint32_t p = 0; p < pair->n_paths; p++)
		weights[pair->member_of[p]] =
			fmax(cluster->new_splits[cluster->first_path[g] + p], 0);
	return pair->group->report.rate_bps > 0;
}

bool lb_follow_splits(struct lb_cluster *cluster)
{
	struct lb_split_sample sample = make_sample(cluster);
	bool moved = false;

	for (uint32_t g = 0; g < cluster->problem.n_pairs; g++)
		resume(cluster, g);
	if (!cluster->splitter->step(cluster->splitter_state, &sample, cluster->new_splits))
		return false;
	for (uint32_t g = 0; g < cluster->problem.n_pairs; g++) {
		struct lb_group *group = cluster->groups[g].group;
		double weights[LB_MAX_MEMBERS] = {0};

		if (member_weights(cluster, g, weights))
			moved |= lb_buckets_reweight(group->buckets, weights, group->n_members) >
			                 0 &&
			         lb_cluster_limit(cluster, &cluster->groups[g], group->buckets);
	}
	return moved;
}

static bool is_idle(const struct lb_cluster_group *pair, uint32_t bucket)
{
	return pair->memory->silence_us[bucket] >= IDLE_US;
}

/* Moves only the idle buckets of members that have more of them than their odds call for. */
static bool redraw(const struct lb_cluster_group *pair, const double *odds)
{
	uint32_t counts[LB_MAX_MEMBERS] = {0}, quotas[LB_MAX_MEMBERS], n_idle = 0, to = 0;
	uint8_t *members = pair->group->buckets->member;
	bool moved = false;

	for (uint32_t b = 0; b < LB_BUCKETS; b++) {
		counts[members[b]] += is_idle(pair, b);
		n_idle += is_idle(pair, b);
	}
	if (lb_apportion(odds, pair->group->n_members, n_idle, quotas) < 0)
		return false;
	for (uint32_t b = 0; b < LB_BUCKETS; b++) {
		if (!is_idle(pair, b) || counts[members[b]] <= quotas[members[b]])
			continue;
		while (counts[to] >= quotas[to])
			to++;
		counts[members[b]]--;
		counts[to]++;
		members[b] = (uint8_t)to;
		moved = true;
	}
	return moved;
}

bool lb_follow_odds(struct lb_cluster *cluster)
{
	struct lb_split_sample sample = make_sample(cluster);
	bool moved = false;

	cluster->splitter->odds(cluster->splitter_state, &sample, cluster->new_splits);
	for (uint32_t g = 0; g < cluster->problem.n_pairs; g++) {
		double odds[LB_MAX_MEMBERS] = {0};

		if (member_weights(cluster, g, odds))
			moved |= redraw(&cluster->groups[g], odds) &&
			         lb_cluster_limit(cluster, &cluster->groups[g],
			                          cluster->groups[g].group->buckets);
	}
	return moved;
}

/* Silence of the whole group doesn't count: an outage upstream ends no flow. */
void lb_follow_silence(struct lb_group_memory *memory, const struct lb_group *group,
                       uint64_t elapsed_us)
{
	for (uint32_t b = 0; b < LB_BUCKETS; b++) {
		uint64_t silence_us = memory->silence_us[b] + elapsed_us;

		if (!group->bucket_bytes || group->bucket_bytes[b] > 0)
			memory->silence_us[b] = 0;
		else if (group->report.rate_bps > 0)
			memory->silence_us[b] = silence_us < IDLE_US ? silence_us : IDLE_US;
	}
}

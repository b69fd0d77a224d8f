/* A round: check -> measure -> evacuate -> move each cluster's buckets -> report. */
#include "lb/balancer.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "lb/live/cluster.h"
#include "lb/live/decide.h"
#include "lb/live/estimate.h"
#include "lb/live/follow.h"
#include "lb/live/report.h"

struct lb_balancer {
	const struct lb_splitter *splitter;
	const double *parameters;
	uint32_t n_links, n_groups;
	struct lb_link_memory *links;
	struct lb_group_memory *groups;
	struct lb_clusters clusters;
	double max_move;
	bool has_run;
};

int lb_balancer_create(const struct lb_splitter *splitter, const double *parameters,
                       uint32_t n_links, uint32_t n_groups, struct lb_balancer **balancer)
{
	struct lb_balancer *created;

	if (!splitter)
		return -EINVAL;
	created = calloc(1, sizeof(*created));
	if (!created)
		return -ENOMEM;
	created->splitter = splitter;
	created->parameters = parameters;
	created->max_move = 1;
	created->n_links = n_links;
	created->n_groups = n_groups;
	created->links = calloc((size_t)n_links + 1, sizeof(*created->links));
	created->groups = calloc((size_t)n_groups + 1, sizeof(*created->groups));
	if (!created->links || !created->groups) {
		lb_balancer_free(created);
		return -ENOMEM;
	}
	*balancer = created;
	return 0;
}

void lb_balancer_free(struct lb_balancer *balancer)
{
	if (!balancer)
		return;
	lb_clusters_release(&balancer->clusters);
	free(balancer->groups);
	free(balancer->links);
	free(balancer);
}

void lb_balancer_inherit_link(struct lb_balancer *balancer, uint32_t link,
                              const struct lb_balancer *former, uint32_t former_link)
{
	if (former->links[former_link].n_samples > balancer->links[link].n_samples)
		balancer->links[link] = former->links[former_link];
}

void lb_balancer_inherit_group(struct lb_balancer *balancer, uint32_t group,
                               const struct lb_balancer *former, uint32_t former_group)
{
	balancer->groups[group] = former->groups[former_group];
	balancer->groups[group].shape = 0; /* it is in no cluster yet */
}

int lb_balancer_limit(struct lb_balancer *balancer, double max_move)
{
	if (!(max_move >= 0 && max_move <= 1))
		return -EINVAL;
	balancer->max_move = max_move;
	return 0;
}

static bool member_is_valid(const struct lb_member *member, uint32_t n_links)
{
	if (!isfinite(member->weight) || member->weight < 0 ||
	    member->n_links > LB_MAX_MEMBER_LINKS || (member->n_links == 0 && !member->dead))
		return false;
	for (uint32_t i = 0; i < member->n_links; i++)
		if (member->links[i] >= n_links || (i > 0 && member->links[i] == member->links[0]))
			return false;
	return true;
}

static bool group_is_valid(const struct lb_group *group, uint32_t n_links)
{
	uint8_t highest = 0;

	if (group->n_members > LB_MAX_MEMBERS)
		return false;
	for (uint32_t m = 0; m < group->n_members; m++)
		if (!member_is_valid(&group->members[m], n_links))
			return false;
	for (uint32_t b = 0; b < LB_BUCKETS; b++)
		highest = group->buckets->member[b] > highest ? group->buckets->member[b] : highest;
	return highest < group->n_members;
}

static uint64_t shape_of(const struct lb_group *group)
{
	uint64_t shape = 0;

	for (uint64_t m = 0; m < group->n_members; m++) {
		const struct lb_member *member = &group->members[m];

		for (uint32_t i = 0; lb_member_usable(member) && i < member->n_links; i++) {
			shape = (shape ^ ((m + 1) << 32 | member->links[i])) *
			        UINT64_C(0x9e3779b97f4a7c15);
			shape ^= shape >> 29;
		}
	}
	return shape;
}

/* Notes which groups' members have changed, and rebuilds the clusters if any have. */
static int regroup(struct lb_balancer *balancer, const struct lb_group *groups)
{
	struct lb_clusters clusters;
	bool changed = false;
	int err;

	for (uint32_t g = 0; g < balancer->n_groups; g++) {
		bool differs = shape_of(&groups[g]) != balancer->groups[g].shape;

		balancer->groups[g].regrouped = differs && balancer->has_run;
		changed |= differs;
	}
	if (!changed)
		return 0;

	err = lb_clusters_build(&clusters, balancer->splitter, balancer->parameters,
	                        balancer->links, balancer->n_links, groups, balancer->groups,
	                        balancer->n_groups);
	if (err)
		return err;
	lb_clusters_release(&balancer->clusters);
	balancer->clusters = clusters;
	for (uint32_t g = 0; g < balancer->n_groups; g++)
		balancer->groups[g].shape = shape_of(&groups[g]);
	return 0;
}

static void measure_link(struct lb_link_memory *link, const struct lb_link_sample *sample,
                         double elapsed_s)
{
	bool measured = elapsed_s > 0 && !sample->missing;

	if (sample->capacity_bps != link->capacity_bps)
		link->n_samples = 0;
	link->capacity_bps = sample->capacity_bps;
	link->measured_bps = measured ? 8.0 * sample->offered_bytes / elapsed_s : 0;
	link->reported_bps = link->measured_bps;
}

/* Returns whether any buckets had to leave members that can't carry them. */
static bool evacuate(struct lb_group *group)
{
	double weights[LB_MAX_MEMBERS];

	for (uint32_t m = 0; m < group->n_members; m++)
		weights[m] = group->members[m].dead ? 0 : group->members[m].weight;
	return lb_buckets_evacuate(group->buckets, weights, group->n_members) > 0;
}

static enum lb_group_state move_buckets(struct lb_cluster *cluster, double elapsed_s)
{
	bool moved;

	if (cluster->splitter->odds)
		moved = lb_follow_odds(cluster);
	else if (!cluster->splitter->solves)
		moved = lb_follow_splits(cluster);
	else if (lb_estimate_update(cluster, elapsed_s))
		moved = lb_level_cluster(cluster);
	else
		return LB_GROUP_CONFIRMING;
	return moved ? LB_GROUP_MOVING : LB_GROUP_SETTLED;
}

static enum lb_group_state balance(struct lb_cluster *cluster, const struct lb_link_sample *links,
                                   double elapsed_s)
{
	bool regrouped = false, measured = elapsed_s > 0, busy = false;

	for (uint32_t g = 0; g < cluster->problem.n_pairs; g++) {
		regrouped |= cluster->groups[g].memory->regrouped;
		measured &= cluster->groups[g].group->bucket_bytes != NULL;
		busy |= cluster->groups[g].group->report.rate_bps > 0;
	}
	for (uint32_t l = 0; l < cluster->problem.n_links; l++) {
		const struct lb_link_sample *link = &links[cluster->link_indexes[l]];

		measured &=
			!link->missing && link->capacity_bps > 0 && isfinite(link->capacity_bps);
		if (regrouped)
			cluster->links[l]->n_samples = 0;
	}

	if (regrouped)
		return LB_GROUP_REGROUPING;
	if (!measured)
		return LB_GROUP_UNMEASURED;
	if (!busy)
		return LB_GROUP_IDLE;
	return move_buckets(cluster, elapsed_s);
}

static void run_cluster(struct lb_cluster *cluster, const struct lb_link_sample *links,
                        struct lb_group *groups, double elapsed_s)
{
	enum lb_group_state state;

	for (uint32_t g = 0; g < cluster->problem.n_pairs; g++)
		cluster->groups[g].group = &groups[cluster->groups[g].index];
	state = balance(cluster, links, elapsed_s);
	for (uint32_t g = 0; g < cluster->problem.n_pairs; g++) {
		struct lb_group_report *report = &cluster->groups[g].group->report;
		bool idle = report->rate_bps == 0 && state != LB_GROUP_REGROUPING &&
		            state != LB_GROUP_UNMEASURED;

		report->state = idle ? LB_GROUP_IDLE : state;
	}
}

int lb_balancer_round(struct lb_balancer *balancer, uint64_t elapsed_us,
                      const struct lb_link_sample *links, struct lb_group *groups)
{
	double elapsed_s = elapsed_us / 1e6;
	int err;

	for (uint32_t g = 0; g < balancer->n_groups; g++)
		if (!group_is_valid(&groups[g], balancer->n_links))
			return -EINVAL;
	err = regroup(balancer, groups);
	if (err)
		return err;
	balancer->has_run = true;

	for (uint32_t l = 0; l < balancer->n_links; l++)
		measure_link(&balancer->links[l], &links[l], elapsed_s);
	for (uint32_t g = 0; g < balancer->n_groups; g++) {
		lb_report_measured(&groups[g], balancer->links, elapsed_s);
		if (balancer->splitter->odds)
			lb_follow_silence(&balancer->groups[g], &groups[g], elapsed_us);
		balancer->groups[g].old = *groups[g].buckets;
		balancer->groups[g].regrouped |= evacuate(&groups[g]);
	}

	for (uint32_t c = 0; c < balancer->clusters.n_clusters; c++) {
		balancer->clusters.clusters[c].max_move = balancer->max_move;
		run_cluster(&balancer->clusters.clusters[c], links, groups, elapsed_s);
	}

	for (uint32_t g = 0; g < balancer->n_groups; g++)
		lb_report_changes(&groups[g], &balancer->groups[g].old, balancer->links, elapsed_s);
	for (uint32_t g = 0; g < balancer->n_groups; g++)
		lb_report_expected(&groups[g], balancer->links, elapsed_s);
	return 0;
}

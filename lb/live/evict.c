/*
 * An elephant may be on the wrong link although every other link is too full to take it. So move it
 * regardless, let smaller buckets of any group get out of its way, and keep the result if its old
 * link, and every link that took traffic, ends up clearly below where the old link was.
 */
#include "lb/live/evict.h"

#include <math.h>

#define MAX_FAILURES 8 /* links tried in vain since the last success */
#define TRIES_PER_LINK 3

struct elephant {
	const struct lb_cluster_group *pair; /* NULL if there is none */
	uint32_t bucket;
	double rate_bps;
};

/* The largest bucket on a link that is smaller than `below_bps`, and has somewhere else to go. */
static struct elephant find_largest(const struct lb_cluster *cluster, uint32_t link,
                                    double below_bps)
{
	struct elephant largest = {0};

	for (uint32_t g = 0; g < cluster->problem.n_pairs; g++) {
		const struct lb_cluster_group *pair = &cluster->groups[g];

		if (pair->n_paths == 1 || pair->memory->draft.n_moved >= LB_MAX_MOVED)
			continue;
		for (uint32_t b = 0; b < LB_BUCKETS; b++) {
			double rate_bps = lb_bucket_bps(pair, b);

			if (rate_bps > largest.rate_bps && rate_bps < below_bps &&
			    lb_bucket_may_move(cluster, pair, b) &&
			    lb_path_crosses(&pair->paths[lb_draft_path(pair, b)], link))
				largest = (struct elephant){pair, b, rate_bps};
		}
	}
	return largest;
}

/* Sets each link's firm_bps: its load if all buckets smaller than `below_bps` left it. */
static void find_firm_loads(struct lb_cluster *cluster, double below_bps)
{
	for (uint32_t l = 0; l < cluster->problem.n_links; l++)
		cluster->links[l]->firm_bps = cluster->links[l]->planned_bps;
	for (uint32_t g = 0; g < cluster->problem.n_pairs; g++) {
		const struct lb_cluster_group *pair = &cluster->groups[g];

		for (uint32_t b = 0; pair->n_paths > 1 && b < LB_BUCKETS; b++) {
			const struct lb_path *path = &pair->paths[lb_draft_path(pair, b)];
			double rate_bps = lb_bucket_bps(pair, b);

			for (uint32_t i = 0; rate_bps < below_bps && i < path->n_links; i++)
				cluster->links[path->links[i]]->firm_bps -= rate_bps;
		}
	}
}

/* The path where the elephant could do best, and the utilization that it would have to beat there.
 */
static uint32_t find_refuge(const struct lb_drafting *drafting, const struct elephant *elephant,
                            uint32_t link, double *limit)
{
	struct lb_link_memory **links = drafting->cluster->links;
	const struct lb_cluster_group *pair = elephant->pair;
	const struct lb_path *from = &pair->paths[lb_draft_path(pair, elephant->bucket)];
	double lowest = INFINITY;
	uint32_t best = LB_NONE;

	find_firm_loads(drafting->cluster, elephant->rate_bps);
	for (uint32_t p = 0; p < pair->n_paths; p++) {
		const struct lb_path *to = &pair->paths[p];
		double to_beat = links[link]->planned_bps / links[link]->capacity_bps -
		                 lb_draft_margin(drafting, from, to);
		double utilization = 0;

		for (uint32_t i = 0; i < to->n_links; i++) {
			const struct lb_link_memory *next = links[to->links[i]];

			if (lb_path_crosses(from, to->links[i]))
				continue;
			utilization = fmax(utilization, (next->firm_bps + elephant->rate_bps) /
			                                        next->capacity_bps);
		}
		if (!lb_path_crosses(to, link) && utilization < fmin(to_beat, lowest)) {
			lowest = utilization;
			*limit = to_beat;
			best = p;
		}
	}
	return best;
}

static void save(struct lb_cluster *cluster)
{
	for (uint32_t l = 0; l < cluster->problem.n_links; l++)
		cluster->links[l]->saved_bps = cluster->links[l]->planned_bps;
	for (uint32_t g = 0; g < cluster->problem.n_pairs; g++)
		cluster->groups[g].memory->saved = cluster->groups[g].memory->draft;
}

static void restore(struct lb_cluster *cluster)
{
	for (uint32_t l = 0; l < cluster->problem.n_links; l++)
		cluster->links[l]->planned_bps = cluster->links[l]->saved_bps;
	for (uint32_t g = 0; g < cluster->problem.n_pairs; g++)
		cluster->groups[g].memory->draft = cluster->groups[g].memory->saved;
}

static bool try_eviction(struct lb_drafting *drafting, const struct elephant *elephant,
                         uint32_t link)
{
	struct lb_cluster *cluster = drafting->cluster;
	double limit = 0;
	uint32_t refuge = find_refuge(drafting, elephant, link, &limit);

	if (refuge == LB_NONE)
		return false;
	save(cluster);
	lb_draft_move(cluster, elephant->pair, elephant->bucket, refuge);
	elephant->pair->memory->draft.fixed = elephant->bucket;
	lb_choose_buckets(drafting);
	elephant->pair->memory->draft.fixed = LB_NONE;

	for (uint32_t l = 0; l < cluster->problem.n_links; l++) {
		const struct lb_link_memory *other = cluster->links[l];
		bool rose = other->planned_bps > other->saved_bps * (1 + 1e-9);

		if ((l == link || rose) && other->planned_bps > limit * other->capacity_bps) {
			restore(cluster);
			return false;
		}
	}
	return true;
}

static bool relieve(struct lb_drafting *drafting, uint32_t link)
{
	double least_bps = drafting->band * drafting->cluster->links[link]->capacity_bps;
	struct elephant elephant = {.rate_bps = INFINITY};

	for (int i = 0; i < TRIES_PER_LINK && drafting->turns_left > 0; i++) {
		elephant = find_largest(drafting->cluster, link, elephant.rate_bps);
		if (!elephant.pair || elephant.rate_bps < least_bps)
			return false;
		if (try_eviction(drafting, &elephant, link))
			return true;
	}
	return false;
}

/* The link with the most excess below `below`, unless it is as good as level with the rest. */
static uint32_t next_link(const struct lb_drafting *drafting, double below)
{
	double most = -INFINITY, least = INFINITY;
	uint32_t link = LB_NONE;

	for (uint32_t l = 0; l < drafting->cluster->problem.n_links; l++) {
		double excess = lb_link_excess(drafting->cluster->links[l]);

		least = fmin(least, excess);
		if (excess > most && excess < below) {
			most = excess;
			link = l;
		}
	}
	return most - least > drafting->band ? link : LB_NONE;
}

bool lb_evict_elephants(struct lb_drafting *drafting)
{
	double below = INFINITY;
	bool evicted = false;

	for (int n_failures = 0; n_failures < MAX_FAILURES && drafting->turns_left > 0;) {
		uint32_t link = next_link(drafting, below);

		if (link == LB_NONE)
			break;
		if (relieve(drafting, link)) {
			evicted = true;
			below = INFINITY;
			n_failures = 0;
		} else {
			below = lb_link_excess(drafting->cluster->links[link]);
			n_failures++;
		}
	}
	return evicted;
}

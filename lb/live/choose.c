/*
 * Buckets are tried largest first, so that few need to move. A path's excess is how far its links
 * are above their targets. Evening out the excesses reaches the targets where the buckets are fine
 * enough; where an elephant keeps one link off its target, it levels the others around that.
 */
#include "lb/live/choose.h"

#include <math.h>
#include <stdlib.h>

#include "lb/live/estimate.h"

#define TOLERANCE 0.002 /* a difference in utilization that is not worth a bucket */
#define SLACK 0.01      /* how much busier a move may leave its receiver than its donor was */
#define BLUR_IN_NOISES 4.0

/* Ever looser tests for a move. */
enum rule {
	TO_TARGETS, /* neither path passes its target */
	TO_EVEN,    /* the paths don't pass each other */
	PAST_EVEN,  /* they do, but end up clearly closer */
};

struct bucket {
	float rate_bps;
	uint16_t index;
};

struct chooser {
	const struct lb_drafting *drafting;
	struct lb_cluster *cluster;
	const struct lb_cluster_group *pair;
	double excess[LB_MAX_MEMBERS];     /* of each path */
	struct bucket buckets[LB_BUCKETS]; /* those with traffic that may move, largest first */
	uint32_t n_buckets;
};

/* The links of one path that are not on another, with some traffic added. */
struct side {
	double slope; /* rise in the sum of their utilizations for a unit of rate */
	double utilization;
};

static struct side side_of(const struct chooser *c, uint32_t p, uint32_t other, double added_bps)
{
	const struct lb_path *path = &c->pair->paths[p];
	struct side side = {0};

	for (uint32_t i = 0; i < path->n_links; i++) {
		const struct lb_link_memory *link = c->cluster->links[path->links[i]];

		if (lb_path_crosses(&c->pair->paths[other], path->links[i]))
			continue;
		side.slope += 1 / link->capacity_bps;
		side.utilization = fmax(side.utilization,
		                        (link->planned_bps + added_bps) / link->capacity_bps);
	}
	return side;
}

static void update_excesses(struct chooser *c)
{
	for (uint32_t p = 0; p < c->pair->n_paths; p++) {
		const struct lb_path *path = &c->pair->paths[p];

		c->excess[p] = 0;
		for (uint32_t i = 0; i < path->n_links; i++) {
			const struct lb_link_memory *link = c->cluster->links[path->links[i]];

			c->excess[p] += lb_link_excess(link);
		}
	}
}

double lb_draft_margin(const struct lb_drafting *drafting, const struct lb_path *a,
                       const struct lb_path *b)
{
	/* An error in the gap counts twice in such a gain: before the move, and after it. */
	return drafting->band + 2 * lb_estimate_error(drafting->cluster, a, b);
}

void lb_draft_move(struct lb_cluster *cluster, const struct lb_cluster_group *pair, uint32_t bucket,
                   uint32_t to)
{
	const struct lb_path *from_path = &pair->paths[lb_draft_path(pair, bucket)];
	const struct lb_path *to_path = &pair->paths[to];
	struct lb_draft *draft = &pair->memory->draft;
	uint8_t in_force = pair->group->buckets->member[bucket];

	for (uint32_t i = 0; i < from_path->n_links; i++)
		cluster->links[from_path->links[i]]->planned_bps -= lb_bucket_bps(pair, bucket);
	for (uint32_t i = 0; i < to_path->n_links; i++)
		cluster->links[to_path->links[i]]->planned_bps += lb_bucket_bps(pair, bucket);
	draft->n_moved -= draft->buckets.member[bucket] != in_force;
	draft->buckets.member[bucket] = pair->member_of[to];
	draft->n_moved += draft->buckets.member[bucket] != in_force;
}

static bool allows(const struct chooser *c, enum rule rule, uint32_t from, uint32_t to,
                   double rate_bps)
{
	struct side donor = side_of(c, from, to, 0), receiver = side_of(c, to, from, rate_bps);
	double gap = c->excess[from] - c->excess[to];
	double from_after = c->excess[from] - rate_bps * donor.slope;
	double to_after = c->excess[to] + rate_bps * receiver.slope;

	if (receiver.utilization > donor.utilization + SLACK)
		return false;
	if (rule == TO_TARGETS)
		return from_after >= -TOLERANCE / 2 && to_after <= TOLERANCE / 2;
	if (rule == TO_EVEN)
		return to_after - from_after < TOLERANCE;
	return to_after - from_after <
	       gap - lb_draft_margin(c->drafting, &c->pair->paths[from], &c->pair->paths[to]);
}

/* Offers each bucket to the path with the least excess that may take it. */
static bool pass(struct chooser *c, enum rule rule)
{
	const struct lb_draft *draft = &c->pair->memory->draft;
	bool moved = false;

	for (uint32_t i = 0; i < c->n_buckets && draft->n_moved < LB_MAX_MOVED; i++) {
		const struct bucket *bucket = &c->buckets[i];
		uint32_t from = lb_draft_path(c->pair, bucket->index), best = from;
		double least = c->excess[from] - TOLERANCE;

		for (uint32_t to = 0; bucket->index != draft->fixed && to < c->pair->n_paths;
		     to++) {
			if (c->excess[to] < least && allows(c, rule, from, to, bucket->rate_bps)) {
				least = c->excess[to];
				best = to;
			}
		}
		if (best != from) {
			lb_draft_move(c->cluster, c->pair, bucket->index, best);
			update_excesses(c);
			moved = true;
		}
	}
	return moved;
}

static int larger_first(const void *a, const void *b)
{
	const struct bucket *x = a, *y = b;

	if (x->rate_bps != y->rate_bps)
		return x->rate_bps > y->rate_bps ? -1 : 1;
	return x->index - y->index;
}

static int lower_index_first(const void *a, const void *b)
{
	return ((const struct bucket *)a)->index - ((const struct bucket *)b)->index;
}

/*
 * Buckets that noise can't tell apart keep their own order. Sorting them would sort by luck, and
 * leave the donor with buckets that only seemed quiet.
 */
static void list_buckets(struct chooser *c)
{
	const struct lb_group_memory *memory = c->pair->memory;
	uint32_t n_busy = 0;

	for (uint32_t b = 0; b < LB_BUCKETS; b++) {
		const bool may_move = lb_bucket_may_move(c->cluster, c->pair, b);

		c->buckets[b] = (struct bucket){may_move ? lb_bucket_bps(c->pair, b) : 0, b};
		n_busy += c->buckets[b].rate_bps > 0;
	}
	qsort(c->buckets, LB_BUCKETS, sizeof(*c->buckets), larger_first);

	while (c->n_buckets < n_busy) {
		uint32_t first = c->n_buckets++;
		double top_bps = c->buckets[first].rate_bps;
		double blur_bps =
			BLUR_IN_NOISES * sqrt(memory->grain_bps * top_bps / memory->n_samples);
		/* Where most buckets are busy, a silent one may be silent by luck too. */
		uint32_t end = n_busy > LB_BUCKETS / 2 ? LB_BUCKETS : n_busy;

		while (c->n_buckets < end && c->buckets[c->n_buckets].rate_bps > top_bps - blur_bps)
			c->n_buckets++;
		qsort(c->buckets + first, c->n_buckets - first, sizeof(*c->buckets),
		      lower_index_first);
	}
}

static bool is_even(const struct chooser *c)
{
	double most = -INFINITY, least = INFINITY;

	for (uint32_t p = 0; p < c->pair->n_paths; p++) {
		most = fmax(most, c->excess[p]);
		least = fmin(least, c->excess[p]);
	}
	return most - least <= TOLERANCE;
}

static bool choose_for_group(struct lb_drafting *drafting, const struct lb_cluster_group *pair)
{
	struct chooser c = {.drafting = drafting, .cluster = drafting->cluster, .pair = pair};
	bool moved = false;

	update_excesses(&c);
	if (pair->group->report.rate_bps == 0 || is_even(&c))
		return false;
	list_buckets(&c);
	for (enum rule rule = TO_TARGETS; rule <= PAST_EVEN; rule++)
		moved |= pass(&c, rule);
	return moved;
}

void lb_choose_buckets(struct lb_drafting *drafting)
{
	for (bool moved = true; moved && drafting->turns_left > 0; drafting->turns_left--) {
		moved = false;
		for (uint32_t g = 0; g < drafting->cluster->problem.n_pairs; g++)
			moved |= choose_for_group(drafting, &drafting->cluster->groups[g]);
	}
}

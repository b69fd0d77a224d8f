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
#define MAX_MOVED (LB_BUCKETS / 2) /* in a round */
#define BLUR_IN_NOISES 4.0
#define MAX_EVICTIONS 4 /* elephants tried in a call */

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
	struct lb_cluster *cluster;
	const struct lb_cluster_group *pair;
	double band;
	double excess[LB_MAX_MEMBERS];     /* of each path */
	struct bucket buckets[LB_BUCKETS]; /* those with traffic, largest first */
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

/*
 * What a move that overshoots must gain, so that noise can't pass a large bucket back and forth. An
 * error in the gap counts twice in such a gain: before the move, and after it.
 */
static double margin(const struct chooser *c, uint32_t a, uint32_t b)
{
	return c->band + 2 * lb_estimate_error(c->cluster, &c->pair->paths[a], &c->pair->paths[b]);
}

static void update_excesses(struct chooser *c)
{
	for (uint32_t p = 0; p < c->pair->n_paths; p++) {
		const struct lb_path *path = &c->pair->paths[p];

		c->excess[p] = 0;
		for (uint32_t i = 0; i < path->n_links; i++) {
			const struct lb_link_memory *link = c->cluster->links[path->links[i]];

			c->excess[p] += (link->planned_bps - link->target_bps) / link->capacity_bps;
		}
	}
}

static uint32_t owner(const struct chooser *c, const struct bucket *bucket)
{
	return c->pair->path_of[c->pair->memory->draft.member[bucket->index]];
}

static void move(struct chooser *c, const struct bucket *bucket, uint32_t to)
{
	const struct lb_path *from_path = &c->pair->paths[owner(c, bucket)];
	const struct lb_path *to_path = &c->pair->paths[to];
	struct lb_group_memory *memory = c->pair->memory;
	uint8_t in_force = c->pair->group->buckets->member[bucket->index];

	for (uint32_t i = 0; i < from_path->n_links; i++)
		c->cluster->links[from_path->links[i]]->planned_bps -= bucket->rate_bps;
	for (uint32_t i = 0; i < to_path->n_links; i++)
		c->cluster->links[to_path->links[i]]->planned_bps += bucket->rate_bps;
	memory->n_drafted -= memory->draft.member[bucket->index] != in_force;
	memory->draft.member[bucket->index] = c->pair->member_of[to];
	memory->n_drafted += memory->draft.member[bucket->index] != in_force;
	update_excesses(c);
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
	return to_after - from_after < gap - margin(c, from, to);
}

/* Offers each bucket but `fixed` to the path with the least excess that may take it. */
static bool pass(struct chooser *c, enum rule rule, const struct bucket *fixed)
{
	bool moved = false;

	for (uint32_t i = 0; i < c->n_buckets && c->pair->memory->n_drafted < MAX_MOVED; i++) {
		const struct bucket *bucket = &c->buckets[i];
		uint32_t from = owner(c, bucket), best = from;
		double least = c->excess[from] - TOLERANCE;

		for (uint32_t to = 0; bucket != fixed && to < c->pair->n_paths; to++) {
			if (c->excess[to] < least && allows(c, rule, from, to, bucket->rate_bps)) {
				least = c->excess[to];
				best = to;
			}
		}
		if (best != from) {
			move(c, bucket, best);
			moved = true;
		}
	}
	return moved;
}

static bool descend(struct chooser *c, const struct bucket *fixed)
{
	bool moved = pass(c, TO_TARGETS, fixed);

	moved |= pass(c, TO_EVEN, fixed);
	if (pass(c, PAST_EVEN, fixed)) {
		pass(c, TO_EVEN, fixed);
		moved = true;
	}
	return moved;
}

/* The path where a bucket would do best if all smaller ones got out of its way; or its own. */
static uint32_t find_refuge(const struct chooser *c, const struct bucket *bucket)
{
	double smaller_bps[LB_MAX_MEMBERS] = {0}, best_gain = 0;
	uint32_t from = owner(c, bucket), best = from;

	for (const struct bucket *other = bucket + 1; other < c->buckets + c->n_buckets; other++)
		smaller_bps[owner(c, other)] += other->rate_bps;
	for (uint32_t to = 0; to < c->pair->n_paths; to++) {
		double gain = side_of(c, from, to, 0).utilization - margin(c, from, to) -
		              side_of(c, to, from, bucket->rate_bps - smaller_bps[to]).utilization;

		if (gain > best_gain && c->excess[from] - c->excess[to] > margin(c, from, to)) {
			best_gain = gain;
			best = to;
		}
	}
	return best;
}

/*
 * Two elephants on one link can't be parted by a single move that helps. So move one regardless,
 * let smaller buckets flow back, and keep that if the donor and all that took traffic end up below
 * where the donor was.
 */
static bool try_eviction(struct chooser *c, const struct bucket *bucket)
{
	const struct lb_buckets before = c->pair->memory->draft;
	uint32_t from = owner(c, bucket), to = find_refuge(c, bucket);
	double was[LB_MAX_MEMBERS] = {0}, limit;
	bool better;

	if (to == from || c->pair->memory->n_drafted >= MAX_MOVED)
		return false;
	for (uint32_t p = 0; p < c->pair->n_paths; p++)
		was[p] = side_of(c, p, from, 0).utilization;
	limit = side_of(c, from, to, 0).utilization - margin(c, from, to);

	move(c, bucket, to);
	descend(c, bucket);
	better = side_of(c, from, to, 0).utilization < limit;
	for (uint32_t p = 0; p < c->pair->n_paths; p++)
		better &= side_of(c, p, from, 0).utilization <= fmax(was[p] + 1e-9, limit);

	for (const struct bucket *b = c->buckets; !better && b < c->buckets + c->n_buckets; b++)
		if (c->pair->path_of[before.member[b->index]] != owner(c, b))
			move(c, b, c->pair->path_of[before.member[b->index]]);
	return better;
}

/* Tries the largest buckets of the path with the most excess. */
static bool evict(struct chooser *c)
{
	uint32_t n_tried = 0;
	double most = -INFINITY;

	for (uint32_t i = 0; i < c->n_buckets; i++)
		most = fmax(most, c->excess[owner(c, &c->buckets[i])]);
	for (uint32_t i = 0; i < c->n_buckets && n_tried < MAX_EVICTIONS; i++) {
		if (c->excess[owner(c, &c->buckets[i])] < most - TOLERANCE)
			continue;
		if (try_eviction(c, &c->buckets[i]))
			return true;
		n_tried++;
	}
	return false;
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
		c->buckets[b] = (struct bucket){lb_bucket_bps(c->pair, b), b};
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

bool lb_choose_buckets(struct lb_cluster *cluster, const struct lb_cluster_group *pair, double band)
{
	struct chooser c = {.cluster = cluster, .pair = pair, .band = band};

	update_excesses(&c);
	if (pair->group->report.rate_bps == 0 || is_even(&c))
		return false;
	list_buckets(&c);
	return descend(&c, NULL) || evict(&c);
}

/*
 * With tens of packets a round, most buckets that have a flow show none for many rounds. So a meter
 * remembers for as long as it takes to count a few packets for each bucket, and keeps track of how
 * much of each round fell where nothing had before: that share is spread over the silent buckets.
 */
#include "lb/meter.h"

#include <errno.h>
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

#define MEMORY_PACKETS (16.0 * LB_BUCKETS)
#define LEAST_MEMORY 8 /* rounds */
#define MOST_MEMORY 100
#define UNSEEN_PACKETS 24.0 /* how many it takes to tell how much is still unseen */
#define PACKET_BYTES 1000   /* if unknown */
#define FORGOTTEN 0.02      /* of a packet */
#define NEW_FLOWS 0.15      /* a rise in the unseen share that shows that the flows have changed */
#define LARGE 4             /* times the grain */
#define SILENT (0.05 / LB_BUCKETS) /* a share that counts for nothing */

/* Whether clearly more of a round fell in silent buckets than chance would put there. */
static bool has_new_flows(const struct lb_meter *meter, double packets, double unseen)
{
	double rise = unseen - meter->unseen;
	double variance = packets * meter->unseen * (1 - meter->unseen) + 0.25;

	return rise > NEW_FLOWS && rise * packets > 3 * sqrt(variance);
}

/* The share of the past to keep. With new flows, all of it counts for no more than this round. */
static double find_decay(const struct lb_meter *meter, double packets, double unseen)
{
	double decay = 1 - 1 / fmin(fmax(MEMORY_PACKETS / packets, LEAST_MEMORY), MOST_MEMORY);

	if (meter->total_bytes == 0)
		return 0;
	return has_new_flows(meter, packets, unseen) ? fmin(packets / meter->total_packets, decay)
	                                             : decay;
}

void lb_meter_add(struct lb_meter *meter, const uint64_t *bucket_bytes, uint64_t n_packets)
{
	double bytes = 0, unseen = 0, packets, decay, least_bytes;

	for (uint32_t b = 0; b < LB_BUCKETS; b++) {
		bytes += (double)bucket_bytes[b];
		unseen += meter->bytes[b] == 0 ? (double)bucket_bytes[b] : 0;
	}
	if (bytes == 0)
		return;
	unseen /= bytes;
	packets = n_packets ? (double)n_packets : ceil(bytes / PACKET_BYTES);
	decay = find_decay(meter, packets, unseen);
	meter->total_packets = meter->total_packets * decay + packets;
	/* While little is known, the unseen share falls fast, and only the latest packets tell it.
	 */
	meter->unseen += (unseen - meter->unseen) *
	                 fmin(packets / fmin(meter->total_packets / 4, UNSEEN_PACKETS), 1);

	least_bytes = FORGOTTEN * bytes / packets;
	meter->total_bytes = 0;
	for (uint32_t b = 0; b < LB_BUCKETS; b++) {
		double kept = meter->bytes[b] * decay;

		meter->bytes[b] =
			(float)((kept < least_bytes ? 0 : kept) + (double)bucket_bytes[b]);
		meter->total_bytes += meter->bytes[b];
	}
}

/* Each bucket's expected share of the bytes. */
static void estimate(const struct lb_meter *meter, double *shares)
{
	double unseen = meter->total_bytes > 0 ? meter->unseen : 1;

	for (uint32_t b = 0; b < LB_BUCKETS; b++) {
		shares[b] = unseen / LB_BUCKETS;
		if (meter->bytes[b] > 0)
			shares[b] += (1 - unseen) * meter->bytes[b] / meter->total_bytes;
	}
}

void lb_meter_splits(const struct lb_meter *meter, const struct lb_buckets *buckets,
                     uint32_t n_members, double *splits)
{
	double shares[LB_BUCKETS];

	estimate(meter, shares);
	for (uint32_t m = 0; m < n_members; m++)
		splits[m] = 0;
	for (uint32_t b = 0; b < LB_BUCKETS; b++)
		if (buckets->member[b] < n_members)
			splits[buckets->member[b]] += shares[b];
}

/* The geometric mean, which an elephant hardly changes. */
double lb_meter_grain(const struct lb_meter *meter)
{
	double logarithms = 0, grain;
	uint32_t n_busy = 0;

	for (uint32_t b = 0; b < LB_BUCKETS; b++) {
		if (meter->bytes[b] > 0) {
			logarithms += logf(meter->bytes[b]);
			n_busy++;
		}
	}
	if (n_busy == 0)
		return 1.0 / LB_BUCKETS;
	grain = exp(logarithms / n_busy) / meter->total_bytes;
	return (1 - meter->unseen) * grain + meter->unseen / LB_BUCKETS;
}

struct bucket {
	double share;
	double rank; /* the larger goes first */
	uint32_t index;
};

struct mover {
	struct lb_buckets *buckets;
	const double *splits;
	uint32_t n_members;
	double excess[LB_MAX_MEMBERS]; /* each member's share, less its split */
};

static int by_rank(const void *left, const void *right)
{
	const struct bucket *a = left, *b = right;

	if (a->rank != b->rank)
		return a->rank > b->rank ? -1 : 1;
	return (a->index > b->index) - (a->index < b->index);
}

/*
 * Only buckets that are clearly large go first. To sort the rest would be to sort by luck, and move
 * those that only seemed busy.
 */
static void list_buckets(const struct lb_meter *meter, struct bucket *list)
{
	double shares[LB_BUCKETS], large = LARGE * lb_meter_grain(meter);

	estimate(meter, shares);
	for (uint32_t b = 0; b < LB_BUCKETS; b++)
		list[b] = (struct bucket){shares[b], shares[b] > large ? shares[b] : 0, b};
	qsort(list, LB_BUCKETS, sizeof(*list), by_rank);
}

static bool is_wanted(const struct mover *mover, uint32_t member)
{
	return member < mover->n_members && mover->splits[member] > 0;
}

static uint32_t find_neediest(const struct mover *mover)
{
	uint32_t neediest = 0;

	for (uint32_t m = 1; m < mover->n_members; m++)
		if (mover->splits[m] > 0 &&
		    (mover->splits[neediest] == 0 || mover->excess[m] < mover->excess[neediest]))
			neediest = m;
	return neediest;
}

/*
 * Hands buckets to the neediest member, if `fit` of each is within what the one has to give and the
 * other to take.
 */
static void pass(struct mover *mover, const struct bucket *list, double fit, double least)
{
	for (const struct bucket *bucket = list; bucket < list + LB_BUCKETS; bucket++) {
		uint8_t *member = &mover->buckets->member[bucket->index];
		uint32_t to = find_neediest(mover);

		if (bucket->share < SILENT)
			continue;
		if (is_wanted(mover, *member) && fmin(mover->excess[*member], -mover->excess[to]) <
		                                         fmax(fit * bucket->share, least))
			continue;
		mover->excess[*member % LB_MAX_MEMBERS] -= bucket->share;
		mover->excess[to] += bucket->share;
		*member = (uint8_t)to;
	}
}

/* For the sake of flows to come. */
static void share_out_silent(struct mover *mover, const struct bucket *list)
{
	uint32_t counts[UINT8_MAX + 1] = {0}, quotas[UINT8_MAX + 1] = {0}, n_silent = 0, to = 0;
	uint8_t *members = mover->buckets->member;

	for (const struct bucket *bucket = list; bucket < list + LB_BUCKETS; bucket++) {
		counts[members[bucket->index]] += bucket->share < SILENT;
		n_silent += bucket->share < SILENT;
	}
	lb_apportion(mover->splits, mover->n_members, n_silent, quotas);
	for (const struct bucket *bucket = list; bucket < list + LB_BUCKETS; bucket++) {
		uint8_t *member = &members[bucket->index];

		if (bucket->share >= SILENT || counts[*member] <= quotas[*member])
			continue;
		while (counts[to] >= quotas[to])
			to++;
		counts[*member]--;
		counts[to]++;
		*member = (uint8_t)to;
	}
}

int lb_meter_realize(const struct lb_meter *meter, struct lb_buckets *buckets, const double *splits,
                     uint32_t n_members, double *moved)
{
	struct mover mover = {.buckets = buckets, .splits = splits, .n_members = n_members};
	const struct lb_buckets old = *buckets;
	struct bucket list[LB_BUCKETS];
	uint32_t quotas[LB_MAX_MEMBERS];
	double total = 0, moved_share = 0, least = lb_meter_grain(meter) / 2;
	int n_moved = 0;

	if (lb_apportion(splits, n_members, LB_BUCKETS, quotas) < 0)
		return -EINVAL;
	for (uint32_t m = 0; m < n_members; m++)
		total += splits[m];

	list_buckets(meter, list);
	share_out_silent(&mover, list);
	lb_meter_splits(meter, buckets, n_members, mover.excess);
	for (uint32_t m = 0; m < n_members; m++)
		mover.excess[m] -= splits[m] / total;
	pass(&mover, list, 1, least);
	pass(&mover, list, 0.51, least);

	for (const struct bucket *bucket = list; bucket < list + LB_BUCKETS; bucket++) {
		if (buckets->member[bucket->index] != old.member[bucket->index]) {
			moved_share += bucket->share;
			n_moved++;
		}
	}
	if (moved)
		*moved = moved_share;
	return n_moved;
}

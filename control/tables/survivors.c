#include "control/tables/survivors.h"

#include "dataplane/detour.h"

/* Held members serve only if none is up. They then stay, as their holds will soon end. */
bool survivors_choose(struct survivors *survivors, const enum standing *standings,
                      uint32_t n_members)
{
	const struct survivors before = *survivors;
	uint64_t up = 0, held = 0;

	for (uint32_t i = 0; i < n_members; i++) {
		up |= (uint64_t)(standings[i] == STANDING_UP) << i;
		held |= (uint64_t)(standings[i] == STANDING_HELD) << i;
	}
	if (up)
		held &= before.makeshift ? before.members : 0;
	*survivors = (struct survivors){up | held, held || !up};
	return survivors->members != before.members || survivors->makeshift != before.makeshift;
}

void survivors_inherit(struct lb_buckets *buckets, const double *weights, uint32_t n_members)
{
	const struct lb_buckets old = *buckets;
	struct lb_buckets exact = old;
	uint32_t counts[LB_MAX_MEMBERS], quotas[LB_MAX_MEMBERS];

	lb_buckets_evacuate(&exact, weights, n_members);
	lb_buckets_count(&exact, quotas);
	lb_buckets_count(&old, counts);
	for (size_t bucket = 0; bucket < LB_BUCKETS; bucket++) {
		uint8_t member = old.member[bucket];

		if (weights[member] > 0)
			continue;
		for (size_t step = 1; step < LB_BUCKETS && weights[member] == 0; step++)
			member = old.member[detour_bucket(bucket, step)];
		if (counts[member] < quotas[member]) {
			counts[member]++;
			buckets->member[bucket] = member;
		}
	}
	lb_buckets_evacuate(buckets, weights, n_members);
}

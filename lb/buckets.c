#include "lb/buckets.h"

#include <errno.h>
#include <math.h>
#include <stddef.h>

/* Scales the weights to add up to `total`. */
static int exact_shares(const double *weights, uint32_t n_members, uint32_t total, double *shares)
{
	double largest = 0, sum = 0;

	if (n_members > LB_MAX_MEMBERS)
		return -EINVAL;
	for (uint32_t m = 0; m < n_members; m++) {
		if (!isfinite(weights[m]) || weights[m] < 0)
			return -EINVAL;
		largest = fmax(largest, weights[m]);
	}
	if (largest == 0)
		return -EINVAL;

	/* Relative to the largest, so that the sum can't overflow. */
	for (uint32_t m = 0; m < n_members; m++)
		sum += weights[m] / largest;
	for (uint32_t m = 0; m < n_members; m++)
		shares[m] = weights[m] / largest / sum * total;
	return 0;
}

/*
 * Rounds each share down or up, so that they add up to `total`. The first to be rounded up are
 * members that already hold the extra unit, since that saves a move; then the largest remainders.
 */
static void round_shares(const double *shares, const uint32_t *held, uint32_t n_members,
                         uint32_t total, uint32_t *quotas)
{
	double claims[LB_MAX_MEMBERS] = {0};

	for (uint32_t m = 0; m < n_members; m++) {
		quotas[m] = (uint32_t)shares[m];
		total -= quotas[m];
		claims[m] = shares[m] - quotas[m];
		if (held && held[m] > quotas[m] && claims[m] > 1e-9)
			claims[m] += 1;
	}
	for (uint32_t i = 0; i < total && i < n_members; i++) {
		uint32_t best = 0;

		for (uint32_t m = 1; m < n_members; m++)
			if (claims[m] > claims[best])
				best = m;
		quotas[best]++;
		claims[best] = -1;
	}
}

int lb_apportion(const double *weights, uint32_t n_members, uint32_t total, uint32_t *quotas)
{
	double shares[LB_MAX_MEMBERS];
	int err = exact_shares(weights, n_members, total, shares);

	if (!err)
		round_shares(shares, NULL, n_members, total, quotas);
	return err;
}

void lb_buckets_count(const struct lb_buckets *buckets, uint32_t counts[LB_MAX_MEMBERS])
{
	for (uint32_t m = 0; m < LB_MAX_MEMBERS; m++)
		counts[m] = 0;
	for (uint32_t b = 0; b < LB_BUCKETS; b++)
		if (buckets->member[b] < LB_MAX_MEMBERS)
			counts[buckets->member[b]]++;
}

int lb_buckets_fill(struct lb_buckets *buckets, const double *weights, uint32_t n_members)
{
	uint32_t quotas[LB_MAX_MEMBERS], b = 0;
	int err = lb_apportion(weights, n_members, LB_BUCKETS, quotas);

	if (err)
		return err;
	for (uint32_t m = 0; m < n_members; m++)
		for (uint32_t i = 0; i < quotas[m]; i++)
			buckets->member[b++] = (uint8_t)m;
	return 0;
}

/* Hands a bucket to the member with a weight that is furthest below its goal. */
static uint8_t give_to_neediest(const double *goals, const double *weights, uint32_t n_members,
                                uint32_t *held)
{
	double greatest_need = -INFINITY;
	uint32_t neediest = 0;

	for (uint32_t m = 0; m < n_members; m++) {
		if (weights[m] > 0 && goals[m] - held[m] > greatest_need) {
			greatest_need = goals[m] - held[m];
			neediest = m;
		}
	}
	held[neediest]++;
	return (uint8_t)neediest;
}

int lb_buckets_reweight(struct lb_buckets *buckets, const double *weights, uint32_t n_members)
{
	uint32_t held[LB_MAX_MEMBERS], quotas[LB_MAX_MEMBERS];
	double goals[LB_MAX_MEMBERS];
	int moved = 0, err = exact_shares(weights, n_members, LB_BUCKETS, goals);

	if (err)
		return err;
	lb_buckets_count(buckets, held);
	round_shares(goals, held, n_members, LB_BUCKETS, quotas);
	for (uint32_t m = 0; m < n_members; m++)
		goals[m] = quotas[m];

	for (uint32_t b = 0; b < LB_BUCKETS; b++) {
		uint8_t m = buckets->member[b];

		if (m < n_members) {
			if (held[m] <= quotas[m])
				continue;
			held[m]--;
		}
		buckets->member[b] = give_to_neediest(goals, weights, n_members, held);
		moved++;
	}
	return moved;
}

int lb_buckets_evacuate(struct lb_buckets *buckets, const double *weights, uint32_t n_members)
{
	uint32_t held[LB_MAX_MEMBERS];
	double goals[LB_MAX_MEMBERS];
	int moved = 0, err = exact_shares(weights, n_members, LB_BUCKETS, goals);

	if (err)
		return err;
	lb_buckets_count(buckets, held);
	for (uint32_t b = 0; b < LB_BUCKETS; b++) {
		uint8_t m = buckets->member[b];

		if (m < n_members && weights[m] > 0)
			continue;
		buckets->member[b] = give_to_neediest(goals, weights, n_members, held);
		moved++;
	}
	return moved;
}

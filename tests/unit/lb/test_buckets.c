#include <errno.h>

#include "lb/buckets.h"
#include "tests/unit/lb/check.h"
#include "tests/unit/lb/random.h"

enum {
	SEEDS = 500
};

/* Over four decades, a fifth of them zero, but never the first. */
static void random_weights(uint64_t *seed, double *weights, uint32_t n)
{
	for (uint32_t m = 0; m < n; m++)
		weights[m] = m && !random_below(seed, 5) ? 0 : pow(10, random_between(seed, 0, 4));
}

static uint32_t held_by(const struct lb_buckets *buckets, uint32_t member)
{
	uint32_t n = 0;

	for (uint32_t b = 0; b < LB_BUCKETS; b++)
		n += buckets->member[b] == member;
	return n;
}

static void assert_follows(const struct lb_buckets *buckets, const double *weights, uint32_t n)
{
	double sum = 0;
	uint32_t total = 0;

	for (uint32_t m = 0; m < n; m++)
		sum += weights[m];
	for (uint32_t m = 0; m < n; m++) {
		assert_near((double)held_by(buckets, m) / LB_BUCKETS, weights[m] / sum,
		            weights[m] > 0 ? 0.001 : 0);
		total += held_by(buckets, m);
	}
	assert_int_equal(total, LB_BUCKETS);
}

static void units_go_by_largest_remainder(void **state)
{
	const double weights[] = {80, 20};
	uint32_t quotas[2];

	(void)state;
	assert_int_equal(lb_apportion(weights, 2, 16, quotas), 0);
	assert_memory_equal(quotas, ((uint32_t[]){13, 3}), sizeof(quotas));
	assert_int_equal(lb_apportion(weights, 2, 256, quotas), 0);
	assert_memory_equal(quotas, ((uint32_t[]){205, 51}), sizeof(quotas));
}

static void a_weight_change_moves_only_the_difference(void **state)
{
	(void)state;
	for (uint64_t s = 0; s < SEEDS; s++) {
		uint64_t seed = s;
		uint32_t n = 1 + random_below(&seed, LB_MAX_MEMBERS);
		double weights[LB_MAX_MEMBERS];
		struct lb_buckets old, new;
		int moved, changed = 0, gained = 0;

		random_weights(&seed, weights, n);
		assert_int_equal(lb_buckets_fill(&old, weights, n), 0);
		assert_follows(&old, weights, n);

		n = 1 + random_below(&seed, LB_MAX_MEMBERS);
		random_weights(&seed, weights, n);
		new = old;
		moved = lb_buckets_reweight(&new, weights, n);
		assert_follows(&new, weights, n);
		for (uint32_t b = 0; b < LB_BUCKETS; b++)
			changed += old.member[b] != new.member[b];
		for (uint32_t m = 0; m < n; m++)
			gained += (int)fmax((double)held_by(&new, m) - held_by(&old, m), 0);
		assert_int_equal(moved, changed);
		assert_int_equal(moved, gained);
		assert_int_equal(lb_buckets_reweight(&new, weights, n), 0);
	}
}

static void losing_a_member_moves_only_its_buckets(void **state)
{
	(void)state;
	for (uint64_t s = 0; s < SEEDS; s++) {
		uint64_t seed = s;
		uint32_t n = 2 + random_below(&seed, LB_MAX_MEMBERS - 1);
		uint32_t lost = 1 + random_below(&seed, n - 1);
		double weights[LB_MAX_MEMBERS];
		struct lb_buckets old, evacuated, reweighted;

		random_weights(&seed, weights, n);
		assert_int_equal(lb_buckets_fill(&old, weights, n), 0);
		weights[lost] = 0;
		evacuated = reweighted = old;
		assert_int_equal(lb_buckets_evacuate(&evacuated, weights, n), held_by(&old, lost));
		assert_int_equal(lb_buckets_reweight(&reweighted, weights, n), held_by(&old, lost));
		assert_follows(&evacuated, weights, n);
		for (uint32_t b = 0; b < LB_BUCKETS; b++) {
			if (old.member[b] != lost) {
				assert_int_equal(evacuated.member[b], old.member[b]);
				assert_int_equal(reweighted.member[b], old.member[b]);
			}
		}
	}
}

static void evacuating_leaves_a_balanced_table_alone(void **state)
{
	struct lb_buckets buckets;

	(void)state;
	assert_int_equal(lb_buckets_fill(&buckets, (double[]){6, 1, 1}, 3), 0);
	assert_int_equal(lb_buckets_evacuate(&buckets, (double[]){1, 1, 0}, 3), 128);
	assert_int_equal(held_by(&buckets, 0), 768);
	assert_int_equal(held_by(&buckets, 1), 256);
}

static void huge_weights_do_not_overflow(void **state)
{
	struct lb_buckets buckets;

	(void)state;
	assert_int_equal(lb_buckets_fill(&buckets, (double[]){1.5e308, 1.5e308}, 2), 0);
	assert_int_equal(held_by(&buckets, 1), 512);
}

static void bad_weights_change_nothing(void **state)
{
	const double bad[][2] = {{0, 0}, {1, -1}, {1, NAN}, {1, INFINITY}};
	const double many[LB_MAX_MEMBERS + 1] = {1};
	struct lb_buckets buckets;

	(void)state;
	assert_int_equal(lb_buckets_fill(&buckets, (double[]){0, 1}, 2), 0);
	for (size_t i = 0; i < sizeof(bad) / sizeof(bad[0]); i++) {
		assert_int_equal(lb_buckets_fill(&buckets, bad[i], 2), -EINVAL);
		assert_int_equal(lb_buckets_reweight(&buckets, bad[i], 2), -EINVAL);
		assert_int_equal(lb_buckets_evacuate(&buckets, bad[i], 2), -EINVAL);
	}
	assert_int_equal(lb_buckets_fill(&buckets, many, 0), -EINVAL);
	assert_int_equal(lb_buckets_fill(&buckets, many, LB_MAX_MEMBERS + 1), -EINVAL);
	assert_int_equal(held_by(&buckets, 1), LB_BUCKETS);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(units_go_by_largest_remainder),
		cmocka_unit_test(a_weight_change_moves_only_the_difference),
		cmocka_unit_test(losing_a_member_moves_only_its_buckets),
		cmocka_unit_test(evacuating_leaves_a_balanced_table_alone),
		cmocka_unit_test(huge_weights_do_not_overflow),
		cmocka_unit_test(bad_weights_change_nothing),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

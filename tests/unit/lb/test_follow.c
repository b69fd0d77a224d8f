/* The live balancer with each splitter. Links are of 100M, and rounds last a second. */
#include "tests/unit/lb/check.h"
#include "tests/unit/lb/testbed.h"

#define M 1e6

/* Two links, the first with cross traffic, and one equal flow in every `stride`-th bucket. */
static struct testbed *open_bed(const char *algorithm, double cross_bps, double own_bps,
                                uint32_t stride)
{
	struct testbed *bed = testbed_create(1);

	bed->algorithm = algorithm;
	testbed_add_link(bed, 100 * M, cross_bps);
	testbed_add_link(bed, 100 * M, 0);
	testbed_add_group(bed, 0, 2);
	for (uint32_t b = 0; b < LB_BUCKETS; b += stride)
		testbed_add_flow(bed, 0, b, own_bps * stride / LB_BUCKETS);
	return bed;
}

/* From an even split, with the links at 70% and 30%. */
static void the_first_step_is_the_algorithms_own(void **state)
{
	const struct {
		const char *name;
		double step;
	} cases[] = {
		{"static", 0},
		{"fixed", 0.5 / 50},
		{"adaptive", 0.5 / (20 * 10)},
		{"evsr", 0.5 / (60.0 / 4 + 2)},
		{"mate", 0.05 * (0.49 - 0.09) / (0.49 + 0.09)},
		{"ldm", 0},
		{"level", 1.0 / 3},
	};

	(void)state;
	for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++) {
		struct testbed *bed = open_bed(cases[i].name, 40 * M, 60 * M, 1);

		assert_near(testbed_run(bed, 1), cases[i].step * LB_BUCKETS, 2);
		assert_near(bed->members[0][1].share, 0.5 + cases[i].step, 2.0 / LB_BUCKETS);
		testbed_free(bed);
	}
}

static void each_levels_in_the_end_and_goes_on_when_a_member_dies(void **state)
{
	const char *const names[] = {"fixed", "adaptive", "evsr", "mate", "level-local"};

	(void)state;
	for (size_t i = 0; i < sizeof(names) / sizeof(names[0]); i++) {
		struct testbed *bed = open_bed(names[i], 20 * M, 60 * M, 1);

		testbed_run(bed, 60);
		assert_at_most(testbed_spread(bed), 0.015);
		bed->members[0][0].dead = true;
		testbed_run(bed, 3);
		assert_int_equal(bed->members[0][0].n_buckets, 0);
		bed->members[0][0].dead = false;
		testbed_run(bed, 3);
		assert_between(bed->members[0][0].n_buckets, 1, LB_BUCKETS / 2);
		testbed_free(bed);
	}
}

/* The links are a fifth of a point apart at first, and a step is a tenth of a bucket. */
static void steps_below_a_bucket_add_up_and_no_dead_band_stops_them(void **state)
{
	struct testbed *bed = open_bed("fixed", 0.2 * M, 10 * M, 1);

	(void)state;
	bed->parameters = (double[LB_MAX_SPLIT_PARAMETERS]){5120};
	assert_near(testbed_run(bed, 50), 5, 1);
	testbed_free(bed);
}

static void a_group_without_traffic_is_held_beside_a_busy_one(void **state)
{
	struct testbed *bed = open_bed("evsr", 40 * M, 60 * M, 1);
	const struct lb_group *idle = testbed_add_group(bed, 0, 2);

	(void)state;
	assert_true(testbed_run(bed, 5) > 0);
	assert_int_equal(idle->report.state, LB_GROUP_IDLE);
	assert_int_equal(idle->members[0].n_buckets, LB_BUCKETS / 2);
	testbed_free(bed);
}

static void ldm_shares_out_only_the_idle_buckets(void **state)
{
	struct testbed *bed = open_bed("ldm", 40 * M, 80 * M, 4);

	(void)state;
	bed->members[0][0].hops = 2;
	bed->members[0][1].hops = 4;
	assert_true(testbed_run(bed, 1) > 0);
	assert_near(bed->members[0][0].n_buckets, 128 + 0.4583 * 768, 1);
	for (uint32_t b = 0; b < LB_BUCKETS; b += 4)
		assert_int_equal(bed->tables[0].member[b], b >= LB_BUCKETS / 2);
	assert_int_equal(testbed_run(bed, 5), 0);
	testbed_free(bed);
}

static void ldm_takes_a_second_of_silence_for_the_end_of_a_flow(void **state)
{
	struct testbed *bed = open_bed("ldm", 4 * M, 8 * M, 4);

	(void)state;
	testbed_count(bed);
	for (int round = 1; round <= 10; round++) {
		assert_int_equal(testbed_balance(bed, 100000), 0);
		assert_int_equal(bed->groups[0].report.moved_buckets > 0, round == 10);
	}
	testbed_free(bed);
}

/* From 70% and 30%, a third of the group must move. */
static void a_cap_holds_for_any_algorithm_and_not_for_a_dead_member(void **state)
{
	const char *const names[] = {"evsr", "mate", "level", "level-local"};

	(void)state;
	for (size_t i = 0; i < sizeof(names) / sizeof(names[0]); i++) {
		struct testbed *bed = open_bed(names[i], 40 * M, 60 * M, 1);

		assert_int_equal(testbed_balance(bed, 0), 0);
		assert_true(lb_balancer_limit(bed->balancer, 1.5) < 0);
		assert_int_equal(lb_balancer_limit(bed->balancer, 0), 0);
		assert_int_equal(testbed_run(bed, 2), 0);
		assert_int_equal(lb_balancer_limit(bed->balancer, 0.01), 0);
		for (int round = 0; round < 100; round++)
			assert_at_most(testbed_run(bed, 1), 0.01 * LB_BUCKETS);
		assert_at_most(testbed_spread(bed), 0.03);
		bed->members[0][1].dead = true;
		testbed_run(bed, 1);
		assert_int_equal(bed->members[0][1].n_buckets, 0);
		testbed_free(bed);
	}
}

/* With the elephant on the second link and half of the rest on the first, both would be at 60%. */
static void a_cap_that_holds_an_elephant_back_makes_no_way_for_it(void **state)
{
	const struct {
		double cap, busiest;
	} cases[] = {{0.1, 0.8}, {0.6, 0.6}};

	(void)state;
	for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++) {
		struct testbed *bed = open_bed("level", 40 * M, 0, LB_BUCKETS);

		testbed_add_flow(bed, 0, 500, 40 * M);
		for (uint32_t b = 600; b < 1000; b++)
			testbed_add_flow(bed, 0, b, 0.1 * M);
		assert_int_equal(testbed_balance(bed, 0), 0);
		assert_int_equal(lb_balancer_limit(bed->balancer, cases[i].cap), 0);
		testbed_run(bed, 30);
		assert_near(testbed_utilization(bed, 0), cases[i].busiest, 0.02);
		testbed_free(bed);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_first_step_is_the_algorithms_own),
		cmocka_unit_test(each_levels_in_the_end_and_goes_on_when_a_member_dies),
		cmocka_unit_test(steps_below_a_bucket_add_up_and_no_dead_band_stops_them),
		cmocka_unit_test(a_group_without_traffic_is_held_beside_a_busy_one),
		cmocka_unit_test(ldm_shares_out_only_the_idle_buckets),
		cmocka_unit_test(ldm_takes_a_second_of_silence_for_the_end_of_a_flow),
		cmocka_unit_test(a_cap_holds_for_any_algorithm_and_not_for_a_dead_member),
		cmocka_unit_test(a_cap_that_holds_an_elephant_back_makes_no_way_for_it),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

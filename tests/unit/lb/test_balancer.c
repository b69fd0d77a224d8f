/* What the live balancer does and reports in particular cases. Rates are on links of 100M. */
#include <errno.h>

#include "tests/unit/lb/check.h"
#include "tests/unit/lb/testbed.h"

#define M 1e6

static int open_bed(void **state)
{
	*state = testbed_create(1);
	return 0;
}

static int close_bed(void **state)
{
	testbed_free(*state);
	return 0;
}

static struct lb_group *add_links_and_group(struct testbed *bed, uint32_t n, double first_cross_bps)
{
	for (uint32_t l = 0; l < n; l++)
		testbed_add_link(bed, 100 * M, l == 0 ? first_cross_bps : 0);
	return testbed_add_group(bed, bed->n_links - n, n);
}

static void the_fewest_buckets_move_and_the_report_tells_it(void **state)
{
	struct testbed *bed = *state;
	struct lb_group *group = add_links_and_group(bed, 2, 20 * M);

	for (uint32_t b = 0; b < 100; b++) {
		testbed_add_flow(bed, 0, b, 0.2 * M);
		testbed_add_flow(bed, 0, 600 + b, 0.3 * M);
	}
	testbed_add_flow(bed, 0, 200, 10 * M);
	assert_int_equal(testbed_run(bed, 1), 1);
	assert_int_equal(group->buckets->member[200], 1);

	assert_string_equal(lb_group_state_name(group->report.state), "moving");
	assert_int_equal(group->report.moved_buckets, 1);
	assert_near(group->report.moved_bps, 10 * M, 1);
	assert_near(group->report.rate_bps, 60 * M, 1);
	assert_near(group->report.spread, 0.2, 1e-6);
	assert_near(group->report.new_spread, 0, 1e-6);
	assert_near(group->members[0].rate_bps, 30 * M, 1);
	assert_near(group->members[0].utilization, 0.5, 1e-6);
	assert_near(group->members[0].new_utilization, 0.4, 1e-6);
	assert_near(group->members[0].old_share, 0.5, 1e-6);
	assert_near(group->members[0].share, 1.0 / 3, 1e-6);
	assert_int_equal(group->members[0].n_buckets, 511);

	assert_int_equal(testbed_run(bed, 1), 0);
	assert_int_equal(group->report.state, LB_GROUP_SETTLED);
}

static void the_other_links_level_around_an_elephant(void **state)
{
	struct testbed *bed = *state;
	struct lb_group *group = add_links_and_group(bed, 3, 0);

	bed->links[2].capacity_bps = 30 * M;
	testbed_add_flow(bed, 0, 1000, 90 * M);
	testbed_add_flows(bed, 0, 500, 39 * M, 0);
	testbed_run(bed, 5);
	assert_near(fmax(testbed_utilization(bed, 0), testbed_utilization(bed, 1)), 0.9, 0.005);
	assert_near(testbed_utilization(bed, 2), 0.3, 0.01);

	assert_int_equal(testbed_run(bed, 20), 0);
	assert_int_equal(group->report.state, LB_GROUP_SETTLED);
	assert_int_equal(group->report.n_elephants, 1);
	assert_int_equal(group->report.elephants[0].bucket, 1000);
	assert_near(group->report.elephants[0].rate_bps, 90 * M, 0.5 * M);
}

/* The bytes that pass between reading the links and the buckets look like cross traffic. */
static void counters_read_a_moment_apart_move_no_elephant(void **state)
{
	struct testbed *bed = *state;

	add_links_and_group(bed, 2, 0);
	testbed_add_flow(bed, 0, 0, 70 * M);
	testbed_add_flows(bed, 0, 300, 30 * M, 0);
	testbed_run(bed, 10);
	for (int sign = -1; sign <= 1; sign += 2) {
		testbed_count(bed);
		for (uint32_t b = 0; b < LB_BUCKETS; b++)
			bed->bucket_bytes[0][b] += sign * (int64_t)bed->bucket_bytes[0][b] / 10;
		assert_int_equal(testbed_balance(bed, 1000000), 0);
		assert_int_equal(bed->groups[0].report.moved_buckets, 0);
	}
	assert_int_equal(testbed_run(bed, 10), 0);
}

/* Moving either of them alone would make things worse. */
static void two_elephants_on_one_link_are_parted(void **state)
{
	struct testbed *bed = *state;
	struct lb_group *group = add_links_and_group(bed, 2, 0);

	testbed_add_flow(bed, 0, 0, 40 * M);
	testbed_add_flow(bed, 0, 1, 41 * M);
	for (uint32_t b = 600; b < 900; b++)
		testbed_add_flow(bed, 0, b, 0.2 * M);
	testbed_run(bed, 1);
	assert_at_most(testbed_spread(bed), 0.005);
	assert_int_equal(group->report.n_elephants, 2);
	assert_int_equal(group->report.elephants[0].bucket, 1);
}

static void one_group_makes_way_for_the_elephant_of_another(void **state)
{
	struct testbed *bed = *state;

	add_links_and_group(bed, 2, 0);
	testbed_add_group(bed, 0, 2);
	testbed_add_flow(bed, 0, 0, 40 * M);
	testbed_add_flow(bed, 0, 1, 41 * M);
	for (uint32_t b = 600; b < 900; b++)
		testbed_add_flow(bed, 1, b, 0.2 * M);
	testbed_run(bed, 1);
	assert_at_most(testbed_spread(bed), 0.005);
}

static void an_overload_that_splitting_cannot_relieve_is_settled(void **state)
{
	struct testbed *bed = *state;
	struct lb_group *group = add_links_and_group(bed, 2, 150 * M);

	testbed_add_flows(bed, 0, 1000, 60 * M, 0);
	testbed_run(bed, 3);
	assert_int_equal(group->report.state, LB_GROUP_SETTLED);
	assert_near(group->members[0].utilization, 1.5, 0.003);
	assert_near(group->members[1].share, 1, 0.005);

	bed->cross[0].rate_bps = 0;
	testbed_run(bed, 5);
	assert_at_most(testbed_spread(bed), 0.005);
}

static void a_member_is_as_busy_as_its_busiest_link(void **state)
{
	struct testbed *bed = *state;
	struct lb_group *group = add_links_and_group(bed, 3, 0);

	/* The first two members are sub-ports of a port that is no larger than either. */
	testbed_add_link(bed, 100 * M, 0);
	for (uint32_t m = 0; m < 2; m++)
		group->members[m].links[group->members[m].n_links++] = 3;
	testbed_add_flows(bed, 0, 2000, 120 * M, 0);
	testbed_run(bed, 5);
	assert_near(testbed_utilization(bed, 3), 0.6, 0.005);
	assert_near(group->members[0].utilization, 0.6, 0.005);
	assert_int_equal(testbed_run(bed, 20), 0);
}

static void a_dead_member_loses_its_buckets_and_wins_traffic_back(void **state)
{
	struct testbed *bed = *state;
	struct lb_group *group = add_links_and_group(bed, 3, 0);
	uint32_t n_held;

	testbed_add_flows(bed, 0, 2000, 120 * M, 0);
	testbed_run(bed, 5);
	n_held = group->members[1].n_buckets;
	group->members[1].dead = true;
	assert_int_equal(testbed_run(bed, 1), n_held);
	assert_int_equal(group->report.moved_buckets, n_held);
	assert_int_equal(group->report.state, LB_GROUP_REGROUPING);
	testbed_run(bed, 4);
	assert_int_equal(group->members[1].n_buckets, 0);
	assert_near(testbed_utilization(bed, 0), 0.6, 0.005);

	group->members[1].dead = false;
	testbed_run(bed, 5);
	assert_at_most(testbed_spread(bed), 0.005);

	for (uint32_t m = 0; m < 3; m++)
		group->members[m].dead = true;
	assert_int_equal(testbed_run(bed, 2), 0);
	assert_int_equal(group->report.state, LB_GROUP_DOWN);
}

static void a_member_of_weight_zero_gets_nothing(void **state)
{
	struct testbed *bed = *state;
	struct lb_group *group = add_links_and_group(bed, 3, 0);

	group->members[2].weight = 0;
	testbed_add_flows(bed, 0, 2000, 180 * M, 0);
	testbed_run(bed, 5);
	assert_int_equal(group->members[2].n_buckets, 0);
}

static void a_rerouted_member_is_balanced_on_its_new_link(void **state)
{
	struct testbed *bed = *state;
	struct lb_group *group = add_links_and_group(bed, 2, 0);

	testbed_add_link(bed, 300 * M, 0);
	testbed_add_flows(bed, 0, 2000, 160 * M, 0);
	testbed_run(bed, 5);
	group->members[1].links[0] = 2;
	testbed_run(bed, 5);
	assert_near(group->members[1].share, 0.75, 0.005);
}

static void assert_held(struct testbed *bed, uint64_t elapsed_us, enum lb_group_state expected)
{
	struct lb_buckets before = bed->tables[0];

	assert_int_equal(testbed_balance(bed, elapsed_us), 0);
	assert_int_equal(bed->groups[0].report.state, expected);
	assert_memory_equal(&before, &bed->tables[0], sizeof(before));
}

static void without_traffic_or_measurements_the_weights_hold(void **state)
{
	struct testbed *bed = *state;
	struct lb_group *group = add_links_and_group(bed, 2, 50 * M);

	testbed_count(bed);
	assert_held(bed, 1000000, LB_GROUP_IDLE);
	assert_near(group->members[0].share, 0.5, 0);

	testbed_add_flows(bed, 0, 1000, 60 * M, 0);
	testbed_count(bed);
	assert_held(bed, 0, LB_GROUP_UNMEASURED);
	bed->links[1].missing = true;
	assert_held(bed, 1000000, LB_GROUP_UNMEASURED);
	bed->links[1].missing = false;
	bed->links[1].capacity_bps = 0;
	assert_held(bed, 1000000, LB_GROUP_UNMEASURED);
	bed->links[1].capacity_bps = 100 * M;
	group->bucket_bytes = NULL;
	assert_held(bed, 1000000, LB_GROUP_UNMEASURED);

	group->bucket_bytes = bed->bucket_bytes[0];
	testbed_run(bed, 1);
	assert_at_most(testbed_spread(bed), 0.005);
}

static void a_burst_of_one_round_moves_nothing(void **state)
{
	struct testbed *bed = *state;
	struct lb_group *group = add_links_and_group(bed, 2, 0);

	testbed_add_flows(bed, 0, 1000, 100 * M, 0);
	testbed_run(bed, 10);
	bed->cross[0].rate_bps = 40 * M;
	assert_int_equal(testbed_run(bed, 1), 0);
	assert_int_equal(group->report.state, LB_GROUP_CONFIRMING);
	bed->cross[0].rate_bps = 0;
	assert_int_equal(testbed_run(bed, 10), 0);
}

static void a_slow_drift_is_followed(void **state)
{
	struct testbed *bed = *state;

	add_links_and_group(bed, 2, 0);
	testbed_add_flows(bed, 0, 1000, 100 * M, 0);
	for (int round = 0; round < 300; round++) {
		bed->cross[0].rate_bps += 0.1 * M;
		testbed_run(bed, 1);
		assert_at_most(testbed_spread(bed), 0.02);
	}
}

static void groups_on_other_links_are_left_alone(void **state)
{
	struct testbed *bed = *state;
	struct lb_group *troubled = add_links_and_group(bed, 2, 0);
	struct lb_group *other = add_links_and_group(bed, 2, 20 * M);

	testbed_add_flows(bed, 0, 1000, 60 * M, 0);
	testbed_add_flows(bed, 1, 1000, 60 * M, 0);
	bed->links[0].missing = true;
	testbed_run(bed, 5);
	assert_at_most(other->report.spread, 0.005);
	troubled->members[0].dead = true;
	testbed_run(bed, 1);
	assert_int_equal(other->report.state, LB_GROUP_SETTLED);
}

static void nonsense_is_refused(void **state)
{
	struct testbed *bed = *state;
	struct lb_group *group = add_links_and_group(bed, 2, 0);
	const struct lb_member bad[] = {
		{.links = {2}, .n_links = 1, .weight = 1},
		{.links = {1, 1}, .n_links = 2, .weight = 1},
		{.n_links = 0, .weight = 1},
		{.links = {0, 1}, .n_links = 3, .weight = 1},
		{.n_links = 1, .weight = NAN},
	};

	for (size_t i = 0; i < sizeof(bad) / sizeof(bad[0]); i++) {
		group->members[1] = bad[i];
		assert_int_equal(testbed_balance(bed, 1000000), -EINVAL);
	}
	group->n_members = 1; /* but the table names two */
	assert_int_equal(testbed_balance(bed, 1000000), -EINVAL);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_setup_teardown(the_fewest_buckets_move_and_the_report_tells_it,
	                                        open_bed, close_bed),
		cmocka_unit_test_setup_teardown(the_other_links_level_around_an_elephant, open_bed,
	                                        close_bed),
		cmocka_unit_test_setup_teardown(one_group_makes_way_for_the_elephant_of_another,
	                                        open_bed, close_bed),
		cmocka_unit_test_setup_teardown(counters_read_a_moment_apart_move_no_elephant,
	                                        open_bed, close_bed),
		cmocka_unit_test_setup_teardown(two_elephants_on_one_link_are_parted, open_bed,
	                                        close_bed),
		cmocka_unit_test_setup_teardown(
			an_overload_that_splitting_cannot_relieve_is_settled, open_bed, close_bed),
		cmocka_unit_test_setup_teardown(a_member_is_as_busy_as_its_busiest_link, open_bed,
	                                        close_bed),
		cmocka_unit_test_setup_teardown(
			a_dead_member_loses_its_buckets_and_wins_traffic_back, open_bed, close_bed),
		cmocka_unit_test_setup_teardown(a_member_of_weight_zero_gets_nothing, open_bed,
	                                        close_bed),
		cmocka_unit_test_setup_teardown(a_rerouted_member_is_balanced_on_its_new_link,
	                                        open_bed, close_bed),
		cmocka_unit_test_setup_teardown(without_traffic_or_measurements_the_weights_hold,
	                                        open_bed, close_bed),
		cmocka_unit_test_setup_teardown(a_burst_of_one_round_moves_nothing, open_bed,
	                                        close_bed),
		cmocka_unit_test_setup_teardown(a_slow_drift_is_followed, open_bed, close_bed),
		cmocka_unit_test_setup_teardown(groups_on_other_links_are_left_alone, open_bed,
	                                        close_bed),
		cmocka_unit_test_setup_teardown(nonsense_is_refused, open_bed, close_bed),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

/* Properties of the live balancer on seeded random routers. They are judged on the true rates. */
#include "tests/unit/lb/check.h"
#include "tests/unit/lb/random.h"
#include "tests/unit/lb/testbed.h"

enum {
	SEEDS = 40,
	ROUNDS = 5,
	STEADY_ROUNDS = 30,
	PACKET_BYTES = 1000
};

/*
 * Links from 1 to 10 in size, with cross traffic of up to 30%. Traffic of `own_bps` adds 50 points
 * to them, so all can be level.
 */
static struct testbed *random_links(uint64_t seed, uint32_t n_links, double own_bps)
{
	struct testbed *bed = testbed_create(seed);
	double sizes[TESTBED_LINKS], sum = 0;

	for (uint32_t l = 0; l < n_links; l++) {
		sizes[l] = l == 0 ? 1 : l == 1 ? 10 : random_between(&bed->seed, 1, 10);
		sum += sizes[l];
	}
	for (uint32_t l = 0; l < n_links; l++) {
		double capacity_bps = 2 * own_bps * sizes[l] / sum;

		testbed_add_link(bed, capacity_bps,
		                 capacity_bps * random_between(&bed->seed, 0, 0.3));
	}
	return bed;
}

static struct testbed *packet_router(uint64_t seed, enum arrivals arrivals, uint32_t n_packets)
{
	double own_bps = 8.0 * PACKET_BYTES * n_packets;
	struct testbed *bed = random_links(seed, 2, own_bps);

	bed->arrivals = arrivals;
	bed->packet_bytes = PACKET_BYTES;
	testbed_add_group(bed, 0, 2);
	testbed_add_flows(bed, 0, 700, own_bps, 0);
	return bed;
}

static void assert_levels_and_rests(struct testbed *bed)
{
	testbed_run(bed, ROUNDS);
	assert_at_most(testbed_spread(bed), 0.02);
	assert_int_equal(testbed_run(bed, STEADY_ROUNDS), 0);
}

static void unequal_links_level_in_five_rounds_and_again_after_a_surge(void **state)
{
	(void)state;
	for (uint64_t seed = 0; seed < SEEDS; seed++) {
		uint32_t n_links = 2 + seed % 7;
		struct testbed *bed = random_links(seed, n_links, 1e9);

		testbed_add_group(bed, 0, n_links);
		testbed_add_flows(bed, 0, 2000, 1e9, 0);
		assert_levels_and_rests(bed);
		bed->cross[seed % 2].rate_bps += 0.2 * bed->links[seed % 2].capacity_bps;
		assert_levels_and_rests(bed);
		assert_int_equal(bed->groups[0].report.state, LB_GROUP_SETTLED);
		testbed_free(bed);
	}
}

static void sixty_four_members_level(void **state)
{
	(void)state;
	for (uint64_t seed = 0; seed < 4; seed++) {
		struct testbed *bed = testbed_create(seed);

		for (uint32_t l = 0; l < LB_MAX_MEMBERS; l++)
			testbed_add_link(bed, 1e9, random_between(&bed->seed, 0.3e9, 0.5e9));
		testbed_add_group(bed, 0, LB_MAX_MEMBERS);
		testbed_add_flows(bed, 0, 4000, 16e9, 0);
		assert_levels_and_rests(bed);
		testbed_free(bed);
	}
}

/* Each group has two links of four in a row, so relief has to pass from one group to the next. */
static void groups_that_share_links_level_together(void **state)
{
	(void)state;
	for (uint64_t seed = 0; seed < SEEDS; seed++) {
		struct testbed *bed = testbed_create(seed);

		for (uint32_t l = 0; l < 4; l++)
			testbed_add_link(bed, 1e9, random_between(&bed->seed, 0, 0.3e9));
		for (uint32_t g = 0; g < 3; g++) {
			testbed_add_group(bed, g, 2);
			testbed_add_flows(bed, g, 1000, 0.7e9, 0);
		}
		assert_levels_and_rests(bed);
		testbed_free(bed);
	}
}

static void paced_packets_level_and_then_move_nothing(void **state)
{
	(void)state;
	for (uint64_t seed = 0; seed < SEEDS; seed++) {
		struct testbed *bed = packet_router(seed, PACED, 3000);

		assert_levels_and_rests(bed);
		bed->cross[0].rate_bps += 0.2 * bed->links[0].capacity_bps;
		assert_levels_and_rests(bed);
		testbed_free(bed);
	}
}

static void senders_that_stall_and_catch_up_seldom_move_anything(void **state)
{
	uint32_t n_restless = 0;

	(void)state;
	for (uint64_t seed = 0; seed < SEEDS; seed++) {
		struct testbed *bed = packet_router(seed, PACED, 3000);

		bed->stall_chance = 0.05;
		testbed_run(bed, ROUNDS);
		assert_at_most(testbed_spread(bed), 0.02);
		for (int round = 0; round < STEADY_ROUNDS; round++)
			n_restless += testbed_run(bed, 1) > 0;
		testbed_free(bed);
	}
	assert_at_most(n_restless, 0.01 * SEEDS * STEADY_ROUNDS);
}

/*
 * The small link gets some 350 packets a round, so a round measures it to 3.5 points, and four
 * to 1.7. What those leave wrong may be put right later, once it is certain.
 */
static void random_arrivals_level_as_far_as_they_can_be_measured(void **state)
{
	uint32_t n_restless = 0;
	double squares = 0;

	(void)state;
	for (uint64_t seed = 0; seed < SEEDS; seed++) {
		struct testbed *bed = packet_router(seed, POISSON, 3000);

		testbed_run(bed, ROUNDS);
		squares += pow(testbed_spread(bed), 2);
		for (int round = 0; round < STEADY_ROUNDS; round++)
			n_restless += testbed_run(bed, 1) > 0;
		testbed_free(bed);
	}
	assert_at_most(sqrt(squares / SEEDS), 0.03);
	assert_at_most(n_restless, 0.01 * SEEDS * STEADY_ROUNDS);
}

/* No table can beat perfect leveling, or the largest bucket alone on the link that suits it best.
 */
static double least_possible_maximum(const struct testbed *bed)
{
	double rates_bps[LB_BUCKETS] = {0}, largest_bps = 0, load_bps = 0, capacity_bps = 0;
	double alone = INFINITY;

	for (const struct flow *flow = bed->flows; flow < bed->flows + bed->n_flows; flow++) {
		rates_bps[flow->bucket] += flow->rate_bps;
		largest_bps = fmax(largest_bps, rates_bps[flow->bucket]);
		load_bps += flow->rate_bps;
	}
	for (uint32_t l = 0; l < bed->n_links; l++) {
		load_bps += bed->cross[l].rate_bps;
		capacity_bps += bed->links[l].capacity_bps;
		alone = fmin(alone,
		             (bed->cross[l].rate_bps + largest_bps) / bed->links[l].capacity_bps);
	}
	return fmax(load_bps / capacity_bps, alone);
}

static void heavy_tails_get_as_close_as_the_largest_flow_allows(void **state)
{
	uint32_t n_with_elephants = 0;

	(void)state;
	for (uint64_t seed = 0; seed < 5 * SEEDS; seed++) {
		uint32_t n_links = 2 + seed % 3;
		struct testbed *bed = random_links(seed, n_links, 1e9);

		testbed_add_group(bed, 0, n_links);
		testbed_add_flows(bed, 0, 1000, 1e9, 1.05);
		testbed_run(bed, ROUNDS);
		for (uint32_t l = 0; l < n_links; l++)
			assert_at_most(testbed_utilization(bed, l),
			               least_possible_maximum(bed) + 0.02);
		assert_int_equal(testbed_run(bed, ROUNDS), 0);
		n_with_elephants += bed->groups[0].report.n_elephants > 0;
		testbed_free(bed);
	}
	assert_true(n_with_elephants > SEEDS);
}

static void many_members_with_elephants_come_to_rest(void **state)
{
	(void)state;
	for (uint64_t seed = 0; seed < 3; seed++) {
		struct testbed *bed = random_links(seed, LB_MAX_MEMBERS, 1e9);

		testbed_add_group(bed, 0, LB_MAX_MEMBERS);
		testbed_add_flows(bed, 0, 2000, 1e9, 1.1);
		testbed_run(bed, ROUNDS);
		assert_int_equal(testbed_run(bed, ROUNDS), 0);
		testbed_free(bed);
	}
}

/* One link must have a flow more than another, and noise must not pass it back and forth. */
static void a_few_equal_flows_come_to_rest(void **state)
{
	(void)state;
	for (uint64_t seed = 0; seed < SEEDS; seed++) {
		struct testbed *bed = testbed_create(seed);

		bed->arrivals = POISSON;
		bed->packet_bytes = PACKET_BYTES;
		for (uint32_t l = 0; l < 3; l++)
			testbed_add_link(bed, 10e6, 0);
		testbed_add_group(bed, 0, 3);
		for (uint32_t b = 0; b < 7; b++)
			testbed_add_flow(bed, 0, b, 2.5e6);
		testbed_run(bed, ROUNDS);
		assert_near(testbed_spread(bed), 0.25, 1e-9);
		assert_int_equal(testbed_run(bed, STEADY_ROUNDS), 0);
		testbed_free(bed);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(unequal_links_level_in_five_rounds_and_again_after_a_surge),
		cmocka_unit_test(sixty_four_members_level),
		cmocka_unit_test(groups_that_share_links_level_together),
		cmocka_unit_test(paced_packets_level_and_then_move_nothing),
		cmocka_unit_test(senders_that_stall_and_catch_up_seldom_move_anything),
		cmocka_unit_test(random_arrivals_level_as_far_as_they_can_be_measured),
		cmocka_unit_test(heavy_tails_get_as_close_as_the_largest_flow_allows),
		cmocka_unit_test(many_members_with_elephants_come_to_rest),
		cmocka_unit_test(a_few_equal_flows_come_to_rest),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

#include "tests/unit/lb/fluid.h"

static void one_period_levels_two_links(void **state)
{
	struct fluid f = {.capacity = {10, 30}, .background = {2, 3}, .demand = {15}};

	(void)state;
	open_fluid(&f, "level", (const char *[]){"a b", NULL});
	assert_true(step(&f));
	assert_near(15 * f.splits[0], 2.97, 0.005);
	assert_near(15 * f.splits[1], 12.03, 0.005);
	assert_false(step(&f));
	close_fluid(&f);
}

static void equalizing_removes_the_lean_toward_large_links(void **state)
{
	struct fluid f = {.capacity = {10, 30}, .background = {2, 3}, .demand = {15}};

	(void)state;
	f.problem.equalize = true;
	open_fluid(&f, "level", (const char *[]){"a b", NULL});
	assert_true(step(&f));
	assert_near(15 * f.splits[0], 3, 0.001);
	close_fluid(&f);
}

static void late_measurements_do_no_harm(void **state)
{
	struct fluid f = {.capacity = {10, 10}, .demand = {10}};
	const double first[MOST] = {1};

	(void)state;
	open_fluid(&f, "level", (const char *[]){"a b", NULL});
	assert_true(step_on(&f, first, NULL));
	assert_false(step_on(&f, first, NULL));
	assert_near(f.splits[0], 0.5, 0.001);
	close_fluid(&f);
}

static void pairs_that_share_links_reach_the_optimum_together(void **state)
{
	struct fluid f = {.capacity = {10, 10, 10, 10, 100}, .demand = {12, 8, 4}};

	(void)state;
	open_fluid(&f, "level", (const char *[]){"a be", "b ce", "c d", NULL});
	assert_true(step(&f));
	/* Only the last pair can reach d, so the other 20 must share three links. */
	for (const char *link = "abc"; *link; link++)
		assert_near(utilization(&f, *link), 2.0 / 3, 0.005);
	assert_near(utilization(&f, 'd'), 0.4, 1e-6);
	assert_false(step(&f));
	close_fluid(&f);
}

static void a_hot_link_that_nobody_can_relieve_freezes_nothing(void **state)
{
	/* On no path; on both paths; and steerable, but hot with other traffic. */
	const char *const pairs[] = {"a b", "ac bc", "a b c"};

	(void)state;
	for (size_t i = 0; i < 3; i++) {
		struct fluid f = {
			.capacity = {10, 30, 10}, .background = {0, 0, 20}, .demand = {8}};

		f.problem.equalize = true;
		open_fluid(&f, "level", (const char *[]){pairs[i], NULL});
		assert_true(step(&f));
		assert_near(utilization(&f, 'a'), 0.2, 0.002);
		assert_near(utilization(&f, 'b'), 0.2, 0.002);
		close_fluid(&f);
	}
}

/* Filling the small link relieves the large one by less than the 0.5% that would count. */
static void a_small_link_beside_a_large_one_levels(void **state)
{
	struct fluid f = {.capacity = {1000, 10}, .background = {0, 4}, .demand = {500}};

	(void)state;
	open_fluid(&f, "level", (const char *[]){"a b", NULL});
	assert_true(step(&f));
	assert_near(utilization(&f, 'b'), 0.5, 0.02);
	close_fluid(&f);
}

static void noise_is_smoothed_but_a_surge_is_followed_at_once(void **state)
{
	struct fluid f = {.capacity = {10, 10}, .background = {3, 3}, .demand = {10}};
	uint64_t seed = 1;

	(void)state;
	open_fluid(&f, "level", (const char *[]){"a b", NULL});
	for (int period = 0; period < 200; period++) {
		step_on(&f, f.splits, &seed);
		if (period >= 5)
			assert_near(utilization(&f, 'a'), 0.8, 0.008);
	}
	f.background[0] = 5;
	assert_true(step(&f));
	assert_near(utilization(&f, 'a'), 0.9, 0.002);
	close_fluid(&f);
}

/* The first link starts at 400%, so its noise is 4 points. */
static void noise_is_not_taken_for_background_but_faint_background_is_found(void **state)
{
	struct fluid f = {.capacity = {10, 10, 10, 10}, .demand = {40}};
	uint64_t seed = 1;

	(void)state;
	open_fluid(&f, "level", (const char *[]){"a b c d", NULL});
	step_on(&f, f.splits, &seed);
	assert_near(f.splits[0], 0.25, 0.001);
	f.background[0] = 0.4;
	for (int period = 0; period < 20; period++)
		step(&f);
	assert_near(utilization(&f, 'a'), 1.01, 0.006);
	close_fluid(&f);
}

static void no_traffic_changes_nothing(void **state)
{
	struct fluid f = {.capacity = {10, 10}};

	(void)state;
	open_fluid(&f, "level", (const char *[]){"a b", NULL});
	assert_false(step(&f));
	f.background[0] = 5;
	assert_false(step(&f));
	assert_near(f.splits[0], 1, 0);
	close_fluid(&f);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(one_period_levels_two_links),
		cmocka_unit_test(equalizing_removes_the_lean_toward_large_links),
		cmocka_unit_test(late_measurements_do_no_harm),
		cmocka_unit_test(pairs_that_share_links_reach_the_optimum_together),
		cmocka_unit_test(a_hot_link_that_nobody_can_relieve_freezes_nothing),
		cmocka_unit_test(a_small_link_beside_a_large_one_levels),
		cmocka_unit_test(noise_is_smoothed_but_a_surge_is_followed_at_once),
		cmocka_unit_test(noise_is_not_taken_for_background_but_faint_background_is_found),
		cmocka_unit_test(no_traffic_changes_nothing),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

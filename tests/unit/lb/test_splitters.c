/* Each splitter but `level`, on examples worked out by hand from its definition. */
#include <errno.h>

#include "tests/unit/lb/fluid.h"

static const char *const two_links[] = {"a b", NULL};

/* Three equal paths at 80%, 50% and 50%. */
static void open_three_paths(struct fluid *f, const char *algorithm)
{
	*f = (struct fluid){.capacity = {10, 10, 10}, .demand = {18}};
	open_fluid(f, algorithm, (const char *[]){"a b c", NULL});
	f->splits[0] = 8.0 / 18;
	f->splits[1] = f->splits[2] = 5.0 / 18;
}

static void the_three_step_sizes_take_their_rounds(void **state)
{
	const struct {
		const char *name;
		double after_one;
		int rounds;
	} cases[] = {{"fixed", 0.784, 13}, {"adaptive", 0.796, 51}, {"evsr", 0.76098, 6}};

	(void)state;
	for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++) {
		struct fluid f;
		int rounds = 1;

		open_three_paths(&f, cases[i].name);
		assert_true(step(&f));
		assert_near(utilization(&f, 'a'), cases[i].after_one, 5e-6);
		assert_near(utilization(&f, 'b'), 1.3 - cases[i].after_one, 5e-6);
		assert_near(utilization(&f, 'c'), 0.5, 1e-12);
		for (; utilization(&f, 'a') > 0.62 && rounds < 100; rounds++)
			step(&f);
		assert_int_equal(rounds, cases[i].rounds);
		close_fluid(&f);
	}
}

static void evsr_takes_fine_steps_near_balance(void **state)
{
	struct fluid f = {.capacity = {10, 10}, .background = {0, 4.9}, .demand = {5}};

	(void)state;
	open_fluid(&f, "evsr", two_links);
	step(&f);
	assert_near(f.splits[1], 1 / (10 * (99.0 / 4 + 2)), 1e-12);
	close_fluid(&f);
}

static void adaptive_forgets_its_distance_when_the_demand_changes(void **state)
{
	struct fluid f;

	(void)state;
	open_three_paths(&f, "adaptive");
	step(&f);
	f.demand[0] /= 2; /* the first path is now at 39.8%, and the mean at 30% */
	step(&f);
	assert_near(utilization(&f, 'a'), 0.398 * (1 - 1 / 98.0), 1e-9);
	close_fluid(&f);
}

static void an_empty_path_is_never_the_costliest(void **state)
{
	struct fluid f = {.capacity = {10, 10, 10}, .background = {0, 9, 0}, .demand = {5}};

	(void)state;
	open_fluid(&f, "fixed", (const char *[]){"a b c", NULL});
	step(&f);
	assert_near(f.splits[2], 0.02, 1e-12);
	close_fluid(&f);
}

static void mate_descends_and_stays_on_the_simplex(void **state)
{
	struct fluid f = {.capacity = {10, 10}, .demand = {10}};

	(void)state;
	open_fluid(&f, "mate", two_links);
	f.splits[0] = 0.8;
	f.splits[1] = 0.2;
	step(&f);
	assert_near(f.splits[0], 0.77115, 5e-6);
	assert_near(f.splits[1], 0.22885, 5e-6);
	f.demand[0] = 1;
	f.background[0] = 9;
	for (int period = 0; period < 50; period++)
		step(&f);
	assert_near(f.splits[0], 0, 0);
	assert_near(f.splits[1], 1, 1e-12);
	close_fluid(&f);
}

static void ldm_favors_short_and_idle_paths(void **state)
{
	const struct {
		uint32_t hops[2];
		double loads[2], first_odds;
	} cases[] = {
		{{2, 4}, {8, 4}, 0.4583},
		{{2, 4}, {5, 0}, 1},     /* the shortest is not busy */
		{{2, 5}, {8, 4}, 1},     /* the other is too long */
		{{2, 2}, {4, 8}, 0.625}, /* all the shortest are candidates */
	};

	(void)state;
	for (size_t i = 0; i < sizeof(cases) / sizeof(cases[0]); i++) {
		struct fluid f = {.capacity = {10, 10}, .problem.hops = cases[i].hops};
		double odds[2];

		open_fluid(&f, "ldm", two_links);
		f.splitter->odds(f.state, &(struct lb_split_sample){.load_bps = cases[i].loads},
		                 odds);
		assert_near(odds[0], cases[i].first_odds, 5e-5);
		assert_near(odds[1], 1 - cases[i].first_odds, 5e-5);
		close_fluid(&f);
	}
}

static void static_keeps_to_the_weights_whatever_the_load(void **state)
{
	struct fluid f = {.capacity = {10, 10}, .background = {9, 0}, .demand = {5}};

	(void)state;
	open_fluid(&f, "static", two_links);
	assert_true(step(&f));
	assert_near(f.splits[0], 0.5, 0);
	f.problem.weights = (double[]){80, 20};
	assert_true(step(&f));
	assert_near(f.splits[0], 0.8, 1e-12);
	assert_false(step(&f));
	close_fluid(&f);
}

/* Shifts stop near the even split, hence the tolerance. */
static void level_local_levels_at_once_and_waits_for_late_measurements(void **state)
{
	struct fluid f = {.capacity = {10, 10}, .demand = {10}, .lateness = 1};
	const double first[MOST] = {1};

	(void)state;
	open_fluid(&f, "level-local", two_links);
	assert_true(step_on(&f, first, NULL));
	assert_near(f.splits[1], 0.5, 0.001);
	assert_false(step_on(&f, first, NULL));
	f.background[0] = 1;
	assert_true(step(&f));
	close_fluid(&f);
}

static void routers_on_level_local_make_one_correction_between_them(void **state)
{
	struct fluid f = {.capacity = {10, 10}, .demand = {2.5, 2.5, 2.5, 2.5}};

	(void)state;
	f.problem.ingress = (uint32_t[]){0, 1, 2, 3};
	open_fluid(&f, "level-local", (const char *[]){"a b", "a b", "a b", "a b", NULL});
	step(&f);
	assert_near(utilization(&f, 'b'), 0.5, 0.001);
	for (int period = 0; period < 20; period++)
		step(&f);
	assert_near(utilization(&f, 'b'), 0.5, 0.005);
	close_fluid(&f);
}

/* In noise, the steps shrink: whole ones would pass all of it on to the links. */
static void routers_on_level_local_settle_in_noise_but_follow_a_surge_at_once(void **state)
{
	struct fluid f = {.capacity = {10, 10}, .demand = {2.5, 2.5, 2.5, 2.5}};
	uint64_t seed = 1;
	double moved = 0;

	(void)state;
	f.problem.equalize = true;
	f.problem.ingress = (uint32_t[]){0, 1, 2, 3};
	open_fluid(&f, "level-local", (const char *[]){"a b", "a b", "a b", "a b", NULL});
	for (int period = 0; period < 120; period++) {
		double before = f.splits[0];

		step_on(&f, f.splits, &seed);
		moved += period < 20 ? 0 : fabs(f.splits[0] - before) / 100;
	}
	assert_at_most(moved, 0.003);
	f.demand[0] = f.demand[1] = f.demand[2] = f.demand[3] = 4;
	f.capacity[1] = 30;
	step(&f);
	assert_near(utilization(&f, 'a'), 0.4, 0.02);
	close_fluid(&f);
}

static void a_parameter_is_checked_and_then_used(void **state)
{
	const struct lb_splitter *fixed = lb_splitter_find("fixed");
	double values[LB_MAX_SPLIT_PARAMETERS];
	struct fluid f = {.capacity = {10, 10}, .demand = {10}, .problem.parameters = values};

	(void)state;
	lb_splitter_presets(fixed, values);
	assert_int_equal(lb_splitter_set(fixed, values, "g", 4), 0);
	assert_int_equal(lb_splitter_set(fixed, values, "g", 0.5), -ERANGE);
	assert_int_equal(lb_splitter_set(fixed, values, "g", NAN), -ERANGE);
	assert_int_equal(lb_splitter_set(fixed, values, "x", 1), -ENOENT);
	open_fluid(&f, "fixed", two_links);
	step(&f);
	assert_near(f.splits[1], 0.25, 0);
	close_fluid(&f);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_three_step_sizes_take_their_rounds),
		cmocka_unit_test(evsr_takes_fine_steps_near_balance),
		cmocka_unit_test(adaptive_forgets_its_distance_when_the_demand_changes),
		cmocka_unit_test(an_empty_path_is_never_the_costliest),
		cmocka_unit_test(mate_descends_and_stays_on_the_simplex),
		cmocka_unit_test(ldm_favors_short_and_idle_paths),
		cmocka_unit_test(static_keeps_to_the_weights_whatever_the_load),
		cmocka_unit_test(level_local_levels_at_once_and_waits_for_late_measurements),
		cmocka_unit_test(routers_on_level_local_make_one_correction_between_them),
		cmocka_unit_test(routers_on_level_local_settle_in_noise_but_follow_a_surge_at_once),
		cmocka_unit_test(a_parameter_is_checked_and_then_used),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

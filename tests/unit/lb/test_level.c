#include <string.h>

#include "lb/split.h"
#include "tests/unit/lb/check.h"
#include "tests/unit/lb/random.h"

enum {
	MOST = 16
};

/* A fluid network. Pairs are written as paths of link letters: "ab c" has the paths a-b and c. */
struct fluid {
	struct lb_split_problem problem;
	double capacity[MOST], background[MOST], demand[MOST], splits[MOST];
	uint32_t first_path[MOST], links[MOST][MOST];
	struct lb_path paths[MOST];
	const struct lb_splitter *level;
	void *state;
};

/* Traffic starts on each pair's first path. */
static void open_fluid(struct fluid *f, const char *const *pairs)
{
	uint32_t p = 0;

	for (; *pairs; pairs++, p++) {
		f->splits[p] = 1;
		for (const char *c = *pairs; *c; c++) {
			if (*c == ' ') {
				p++;
				continue;
			}
			f->paths[p].links = f->links[p];
			f->links[p][f->paths[p].n_links++] = *c - 'a';
		}
		f->first_path[++f->problem.n_pairs] = p + 1;
	}
	while (f->capacity[f->problem.n_links] > 0)
		f->problem.n_links++;
	f->problem.capacity_bps = f->capacity;
	f->problem.first_path = f->first_path;
	f->problem.paths = f->paths;
	f->level = lb_splitter_find("level");
	f->state = f->level->create(&f->problem);
	assert_non_null(f->state);
}

static double load(const struct fluid *f, const double *splits, uint32_t link)
{
	double sum = f->background[link];

	for (uint32_t pair = 0; pair < f->problem.n_pairs; pair++)
		for (uint32_t p = f->first_path[pair]; p < f->first_path[pair + 1]; p++)
			sum += lb_path_crosses(&f->paths[p], link) ? f->demand[pair] * splits[p]
			                                           : 0;
	return sum;
}

static double utilization(const struct fluid *f, char link)
{
	return load(f, f->splits, link - 'a') / f->capacity[link - 'a'];
}

/* A period whose measurements were taken under `splits`; with a seed, they have 1% of noise. */
static bool step_on(struct fluid *f, const double *splits, uint64_t *seed)
{
	double loads[MOST], measured[MOST];

	memcpy(measured, splits, sizeof(measured));
	for (uint32_t l = 0; l < f->problem.n_links; l++)
		loads[l] = load(f, splits, l) * (seed ? 1 + 0.01 * random_normal(seed) : 1);
	return f->level->step(f->state,
	                      &(struct lb_split_sample){loads, f->demand, measured, 0.01, 0},
	                      f->splits);
}

static bool step(struct fluid *f)
{
	return step_on(f, f->splits, NULL);
}

static void one_period_levels_two_links(void **state)
{
	struct fluid f = {.capacity = {10, 30}, .background = {2, 3}, .demand = {15}};

	(void)state;
	open_fluid(&f, (const char *[]){"a b", NULL});
	assert_true(step(&f));
	assert_near(15 * f.splits[0], 2.97, 0.005);
	assert_near(15 * f.splits[1], 12.03, 0.005);
	assert_false(step(&f));
	f.level->destroy(f.state);
}

static void equalizing_removes_the_lean_toward_large_links(void **state)
{
	struct fluid f = {.capacity = {10, 30}, .background = {2, 3}, .demand = {15}};

	(void)state;
	f.problem.equalize = true;
	open_fluid(&f, (const char *[]){"a b", NULL});
	assert_true(step(&f));
	assert_near(15 * f.splits[0], 3, 0.001);
	f.level->destroy(f.state);
}

static void late_measurements_do_no_harm(void **state)
{
	struct fluid f = {.capacity = {10, 10}, .demand = {10}};
	const double first[MOST] = {1};

	(void)state;
	open_fluid(&f, (const char *[]){"a b", NULL});
	assert_true(step_on(&f, first, NULL));
	assert_false(step_on(&f, first, NULL));
	assert_near(f.splits[0], 0.5, 0.001);
	f.level->destroy(f.state);
}

static void pairs_that_share_links_reach_the_optimum_together(void **state)
{
	struct fluid f = {.capacity = {10, 10, 10, 10, 100}, .demand = {12, 8, 4}};

	(void)state;
	open_fluid(&f, (const char *[]){"a be", "b ce", "c d", NULL});
	assert_true(step(&f));
	/* Only the last pair can reach d, so the other 20 must share three links. */
	for (const char *link = "abc"; *link; link++)
		assert_near(utilization(&f, *link), 2.0 / 3, 0.005);
	assert_near(utilization(&f, 'd'), 0.4, 1e-6);
	assert_false(step(&f));
	f.level->destroy(f.state);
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
		open_fluid(&f, (const char *[]){pairs[i], NULL});
		assert_true(step(&f));
		assert_near(utilization(&f, 'a'), 0.2, 0.002);
		assert_near(utilization(&f, 'b'), 0.2, 0.002);
		f.level->destroy(f.state);
	}
}

/* Filling the small link relieves the large one by less than the 0.5% that would count. */
static void a_small_link_beside_a_large_one_levels(void **state)
{
	struct fluid f = {.capacity = {1000, 10}, .background = {0, 4}, .demand = {500}};

	(void)state;
	open_fluid(&f, (const char *[]){"a b", NULL});
	assert_true(step(&f));
	assert_near(utilization(&f, 'b'), 0.5, 0.02);
	f.level->destroy(f.state);
}

static void noise_is_smoothed_but_a_surge_is_followed_at_once(void **state)
{
	struct fluid f = {.capacity = {10, 10}, .background = {3, 3}, .demand = {10}};
	uint64_t seed = 1;

	(void)state;
	open_fluid(&f, (const char *[]){"a b", NULL});
	for (int period = 0; period < 200; period++) {
		step_on(&f, f.splits, &seed);
		if (period >= 5)
			assert_near(utilization(&f, 'a'), 0.8, 0.008);
	}
	f.background[0] = 5;
	assert_true(step(&f));
	assert_near(utilization(&f, 'a'), 0.9, 0.002);
	f.level->destroy(f.state);
}

static void no_traffic_changes_nothing(void **state)
{
	struct fluid f = {.capacity = {10, 10}};

	(void)state;
	open_fluid(&f, (const char *[]){"a b", NULL});
	assert_false(step(&f));
	f.background[0] = 5;
	assert_false(step(&f));
	assert_near(f.splits[0], 1, 0);
	f.level->destroy(f.state);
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
		cmocka_unit_test(no_traffic_changes_nothing),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

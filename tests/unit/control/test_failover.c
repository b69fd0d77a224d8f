#include "control/tables/damper.h"
#include "control/tables/survivors.h"
#include "dataplane/detour.h"
#include "tests/unit/lb/check.h"

enum {
	FIRST_HOLD = 10,
	LONGEST_HOLD = 60
};

static void work_for(struct damper *damper, uint64_t *now, uint64_t span)
{
	for (uint64_t end = *now + span; *now < end;)
		damper_advance(damper, FIRST_HOLD, LONGEST_HOLD, ++*now);
}

/* Returns how long it is held, once it works again after a long outage. */
static uint64_t fail_once(struct damper *damper, uint64_t *now)
{
	uint64_t held = 0;

	damper_fail(damper);
	*now += 1000;
	for (work_for(damper, now, 1); damper_holds(damper); held++)
		work_for(damper, now, 1);
	return held;
}

static void the_hold_doubles_while_it_flaps_and_is_forgotten_after(void **state)
{
	static const uint64_t holds[] = {10, 20, 40, 60, 60};
	struct damper damper = {0};
	uint64_t now = 0;

	(void)state;
	assert_int_equal(fail_once(&damper, &now), 0); /* it had never worked */
	for (size_t i = 0; i < sizeof(holds) / sizeof(*holds); i++) {
		assert_false(damper_holds(&damper));
		assert_int_equal(fail_once(&damper, &now), holds[i]);
		work_for(&damper, &now, LONGEST_HOLD - 1);
	}
	work_for(&damper, &now, 1);
	assert_int_equal(fail_once(&damper, &now), FIRST_HOLD);
}

static void a_failure_within_the_hold_starts_a_longer_one(void **state)
{
	struct damper damper = {0};
	uint64_t now = 0;

	(void)state;
	work_for(&damper, &now, 1);
	damper_fail(&damper);
	damper_fail(&damper); /* carrier and BFD report the same one */
	work_for(&damper, &now, FIRST_HOLD / 2);
	assert_int_equal(fail_once(&damper, &now), 2 * FIRST_HOLD);
}

static void held_members_serve_only_for_want_of_better_and_then_stay(void **state)
{
	static const struct {
		enum standing standings[2];
		struct survivors chosen;
	} story[] = {
		{{STANDING_UP, STANDING_HELD}, {1, false}},
		{{STANDING_DOWN, STANDING_HELD}, {2, true}},
		{{STANDING_DOWN, STANDING_DOWN}, {0, true}},
		{{STANDING_HELD, STANDING_HELD}, {3, true}},
		{{STANDING_UP, STANDING_HELD}, {3, true}},
		{{STANDING_UP, STANDING_UP}, {3, false}},
	};
	struct survivors survivors = {3, false};

	(void)state;
	for (size_t i = 0; i < sizeof(story) / sizeof(*story); i++) {
		survivors_choose(&survivors, story[i].standings, 2);
		assert_int_equal(survivors.members, story[i].chosen.members);
		assert_int_equal(survivors.makeshift, story[i].chosen.makeshift);
		assert_false(survivors_choose(&survivors, story[i].standings, 2));
	}
}

static uint8_t detour_of(const struct lb_buckets *buckets, size_t bucket, uint8_t dead)
{
	size_t step = 0;

	while (buckets->member[detour_bucket(bucket, step)] == dead)
		step++;
	return buckets->member[detour_bucket(bucket, step)];
}

static void h11_the_next_table_has_exact_shares_and_keeps_most_detours(void **state)
{
	(void)state;
	for (uint8_t dead = 0; dead < 4; dead++) {
		double weights[] = {40, 30, 20, 10};
		const double total = 100 - weights[dead];
		uint32_t counts[LB_MAX_MEMBERS], moved = 0, moved_twice = 0;
		struct lb_buckets before, after;

		lb_buckets_fill(&before, weights, 4);
		after = before;
		weights[dead] = 0;
		survivors_inherit(&after, weights, 4);
		for (size_t bucket = 0; bucket < LB_BUCKETS; bucket++) {
			assert_int_equal(after.member[bucket] != before.member[bucket],
			                 before.member[bucket] == dead);
			moved += before.member[bucket] == dead;
			moved_twice += after.member[bucket] != detour_of(&before, bucket, dead);
		}
		assert_true(moved_twice < moved / 10);
		lb_buckets_count(&after, counts);
		for (int i = 0; i < 4; i++)
			assert_near(counts[i], LB_BUCKETS * weights[i] / total, 1);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_hold_doubles_while_it_flaps_and_is_forgotten_after),
		cmocka_unit_test(a_failure_within_the_hold_starts_a_longer_one),
		cmocka_unit_test(held_members_serve_only_for_want_of_better_and_then_stay),
		cmocka_unit_test(h11_the_next_table_has_exact_shares_and_keeps_most_detours),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

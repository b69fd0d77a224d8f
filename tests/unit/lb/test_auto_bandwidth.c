#include "lb/auto_bandwidth.h"
#include "tests/unit/lb/check.h"

static void the_reservation_is_the_rate_and_a_tenth(void **state)
{
	(void)state;
	assert_near(lb_auto_bandwidth(1e6, 5e6, 0, INFINITY), 5.5e6, 1e-3);
	assert_near(lb_auto_bandwidth(9e6, 5e6, 0, INFINITY), 5.5e6, 1e-3);
	assert_near(lb_auto_bandwidth(0, 5e6, 0, INFINITY), 5.5e6, 1e-3);
}

static void small_changes_are_ignored(void **state)
{
	(void)state;
	assert_near(lb_auto_bandwidth(110, 104, 0, INFINITY), 110, 0);
	assert_near(lb_auto_bandwidth(110, 96, 0, INFINITY), 110, 0);
	assert_near(lb_auto_bandwidth(110, 106, 0, INFINITY), 116.6, 1e-9);
	assert_near(lb_auto_bandwidth(110, 94, 0, INFINITY), 103.4, 1e-9);
}

static void the_floor_and_ceiling_beat_the_dead_band(void **state)
{
	(void)state;
	assert_near(lb_auto_bandwidth(50, 0, 10, 100), 10, 0);
	assert_near(lb_auto_bandwidth(50, 500, 10, 100), 100, 0);
	assert_near(lb_auto_bandwidth(101, 500, 10, 100), 100, 0);
	assert_near(lb_auto_bandwidth(9.9, 0, 10, 100), 10, 0);
}

static void an_unknown_rate_changes_nothing(void **state)
{
	(void)state;
	assert_near(lb_auto_bandwidth(50, NAN, 10, 100), 50, 0);
	assert_near(lb_auto_bandwidth(50, -1, 10, 100), 50, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_reservation_is_the_rate_and_a_tenth),
		cmocka_unit_test(small_changes_are_ignored),
		cmocka_unit_test(the_floor_and_ceiling_beat_the_dead_band),
		cmocka_unit_test(an_unknown_rate_changes_nothing),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

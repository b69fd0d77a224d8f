#include "dataplane/io/idle.h"
#include "tests/unit/dataplane/bed.h"

enum {
	LONGEST_US = 1000,
	SECOND_US = 1000000
};

/* Polls in vain once a microsecond, for a second at most. Returns how long it was until a sleep. */
static uint64_t poll_until_sleep(struct idle *idle, uint64_t *now_us)
{
	uint64_t start_us = *now_us;

	while (*now_us - start_us < SECOND_US && idle_sleep_us(idle, *now_us) == 0)
		++*now_us;
	return *now_us - start_us;
}

static void sleeps_double_up_to_the_longest_and_work_starts_them_again(void **state)
{
	static const uint64_t sleeps_us[] = {50, 100, 200, 400, 800, 1000, 1000};
	struct idle idle = {.longest_sleep_us = LONGEST_US};
	uint64_t now_us = 1;

	(void)state;
	for (unsigned i = 0; i < sizeof(sleeps_us) / sizeof(*sleeps_us); now_us += sleeps_us[i++])
		assert_int_equal(idle_sleep_us(&idle, now_us), sleeps_us[i]);
	idle_note_work(&idle, 1);
	assert_int_equal(idle_sleep_us(&idle, now_us), 0);
	assert_int_equal(idle_sleep_us(&idle, now_us + IDLE_CREDIT_PER_PACKET_US), sleeps_us[0]);
}

static void even_the_first_sleep_keeps_to_the_longest(void **state)
{
	(void)state;
	assert_int_equal(idle_sleep_us(&(struct idle){.longest_sleep_us = 10}, 1), 10);
}

static void a_worker_can_be_told_never_to_sleep(void **state)
{
	(void)state;
	assert_int_equal(poll_until_sleep(&(struct idle){0}, &(uint64_t){1}), SECOND_US);
}

static void polling_is_in_proportion_to_traffic_up_to_a_limit(void **state)
{
	struct idle idle = {.longest_sleep_us = LONGEST_US};
	uint64_t now_us = 1;

	(void)state;
	for (uint64_t n_packets = 1; n_packets <= 512; n_packets *= 2) {
		/* Time spent asleep or at work costs no credit. */
		now_us += SECOND_US;
		idle_note_work(&idle, n_packets);
		assert_int_equal(poll_until_sleep(&idle, &now_us),
		                 n_packets * IDLE_CREDIT_PER_PACKET_US);
	}
	idle_note_work(&idle, UINT32_MAX);
	assert_int_equal(poll_until_sleep(&idle, &now_us), IDLE_MOST_CREDIT_US);
}

static void a_worker_with_a_million_packets_a_second_never_sleeps(void **state)
{
	struct idle idle = {.longest_sleep_us = LONGEST_US};

	(void)state;
	for (uint64_t now_us = 0; now_us < SECOND_US; now_us++) {
		if (now_us % 64 == 0)
			idle_note_work(&idle, 64);
		else
			assert_int_equal(idle_sleep_us(&idle, now_us), 0);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(sleeps_double_up_to_the_longest_and_work_starts_them_again),
		cmocka_unit_test(even_the_first_sleep_keeps_to_the_longest),
		cmocka_unit_test(a_worker_can_be_told_never_to_sleep),
		cmocka_unit_test(polling_is_in_proportion_to_traffic_up_to_a_limit),
		cmocka_unit_test(a_worker_with_a_million_packets_a_second_never_sleeps),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

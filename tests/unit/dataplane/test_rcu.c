#include <errno.h>

#include "lb/random.h"
#include "tests/unit/dataplane/bed.h"

/* Objects are numbered as they are retired, and must be disposed of in that order. */
static uint64_t n_retired, n_disposed;

static void dispose(void *count, uint64_t number)
{
	assert_ptr_equal(count, &n_disposed);
	assert_int_equal(number, n_disposed++);
}

static void retire(struct rcu *rcu, unsigned n)
{
	assert_int_equal(rcu_reserve(rcu, n), 0);
	while (n-- > 0)
		rcu_retire(rcu, dispose, &n_disposed, n_retired++);
}

static uint64_t left_after_reclaim(struct rcu *rcu)
{
	rcu_reclaim(rcu);
	return n_retired - n_disposed;
}

static void an_object_waits_for_every_reader(void **state)
{
	struct rcu *rcu = *state;

	reader_wake(rcu, 0);
	reader_wake(rcu, 1);
	retire(rcu, 1);
	assert_int_equal(left_after_reclaim(rcu), 1);
	reader_finish_burst(rcu, 0);
	assert_int_equal(left_after_reclaim(rcu), 1);
	reader_finish_burst(rcu, 1);
	assert_int_equal(left_after_reclaim(rcu), 0);
}

static void exactly_what_no_reader_can_hold_is_disposed_of(void **state)
{
	static const uint64_t asleep = UINT64_MAX;
	/* The first object that each reader may be holding. */
	uint64_t holds_from[BED_READERS] = {asleep, asleep};
	struct lb_random random = {1};
	struct rcu *rcu = *state;

	for (unsigned i = 0; i < 20000; i++) {
		unsigned reader = lb_random_below(&random, BED_READERS);
		uint64_t safe;

		if (holds_from[reader] == asleep) {
			reader_wake(rcu, reader);
			holds_from[reader] = n_retired;
		} else if (lb_random_below(&random, 20) == 0) {
			reader_sleep(rcu, reader);
			holds_from[reader] = asleep;
		} else if (lb_random_below(&random, 1 + i / 200) == 0) {
			/* Ever more rarely, so that the queue grows while it is wrapped around. */
			reader_finish_burst(rcu, reader);
			holds_from[reader] = n_retired;
		}
		retire(rcu, lb_random_below(&random, 8));
		safe = n_retired;
		for (reader = 0; reader < BED_READERS; reader++)
			safe = holds_from[reader] < safe ? holds_from[reader] : safe;
		assert_int_equal(left_after_reclaim(rcu), n_retired - safe);
	}
}

static void the_queue_does_not_grow_while_readers_keep_up(void **state)
{
	struct rcu *rcu = *state;

	reader_wake(rcu, 0);
	retire(rcu, 1);
	malloc_fail_after(0);
	for (unsigned i = 0; i < 1000; i++) {
		reader_finish_burst(rcu, 0);
		retire(rcu, 1);
	}
}

static void a_reservation_without_memory_loses_nothing(void **state)
{
	struct rcu *rcu = *state;

	reader_wake(rcu, 0);
	retire(rcu, 10);
	malloc_fail_after(0);
	assert_int_equal(rcu_reserve(rcu, 1000), -ENOMEM);
	assert_int_equal(left_after_reclaim(rcu), 10);
	reader_sleep(rcu, 0);
	assert_int_equal(left_after_reclaim(rcu), 0);
}

static void releasing_disposes_of_what_is_left(void **rcu)
{
	retire(*rcu, 100);
	rcu_release(*rcu);
	assert_int_equal(n_disposed, n_retired);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST_WITH_RCU(an_object_waits_for_every_reader),
		TEST_WITH_RCU(exactly_what_no_reader_can_hold_is_disposed_of),
		TEST_WITH_RCU(the_queue_does_not_grow_while_readers_keep_up),
		TEST_WITH_RCU(a_reservation_without_memory_loses_nothing),
		TEST_WITH_RCU(releasing_disposes_of_what_is_left),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

#include <errno.h>
#include <stdbool.h>

#include "dataplane/slots.h"
#include "lb/random.h"
#include "tests/unit/dataplane/bed.h"

enum {
	LIMIT = 1 << 16,
	RUNS = 200
};

static uint32_t take(struct slots *slots, unsigned length)
{
	uint32_t start = 0;

	assert_int_equal(slots_take(slots, length, &start), 0);
	return start;
}

static void a_table_fills_to_its_limit_without_index_zero(void **state)
{
	struct slots slots;
	uint32_t start;

	(void)state;
	slots_init(&slots, 10);
	assert_int_equal(take(&slots, 6), 1);
	assert_int_equal(slots_take(&slots, 4, &start), -ENOSPC);
	assert_int_equal(take(&slots, 3), 7);
	assert_int_equal(slots_take(&slots, 1, &start), -ENOSPC);
	slots_return(&slots, 6, 1);
	assert_int_equal(take(&slots, 6), 1);
	slots_release(&slots);
}

static void a_run_is_not_lost_for_want_of_memory(void **state)
{
	struct slots slots;
	uint32_t start;

	(void)state;
	slots_init(&slots, LIMIT);
	malloc_fail_after(0);
	assert_int_equal(slots_take(&slots, 2, &start), -ENOMEM);
	assert_int_equal(take(&slots, 2), 1);
	slots_release(&slots);
}

/* Many times more indexes are taken than the table has, so they must come back too. */
static void no_index_is_reused_before_its_grace_period_ends(void **state)
{
	static const unsigned lengths[] = {1, 2, 3, SLOTS_MAX_RUN};
	/* The burst from which the reader cannot be using an index. */
	static uint32_t free_from[LIMIT];
	uint32_t starts[RUNS] = {0}, burst = 0;
	struct lb_random random = {1};
	struct rcu *rcu = *state;
	struct slots slots;

	slots_init(&slots, LIMIT);
	reader_wake(rcu, 0);
	for (unsigned step = 0; step < 50000; step++) {
		unsigned run = lb_random_below(&random, RUNS), length = lengths[run % 4];
		bool taking = starts[run] == 0;

		if (taking) {
			starts[run] = take(&slots, length);
			assert_in_range(starts[run], 1, LIMIT - length);
		}
		for (uint32_t i = starts[run]; i < starts[run] + length; i++) {
			assert_true(!taking || free_from[i] <= burst);
			free_from[i] = taking ? UINT32_MAX : burst + 1;
		}
		if (!taking) {
			assert_int_equal(rcu_reserve(rcu, 1), 0);
			slots_retire(&slots, length, starts[run], rcu);
			starts[run] = 0;
		}
		if (lb_random_below(&random, 100) == 0) {
			reader_finish_burst(rcu, 0);
			burst++;
		}
		rcu_reclaim(rcu);
	}
	rcu_release(rcu);
	slots_release(&slots);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_table_fills_to_its_limit_without_index_zero),
		cmocka_unit_test(a_run_is_not_lost_for_want_of_memory),
		TEST_WITH_RCU(no_index_is_reused_before_its_grace_period_ends),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

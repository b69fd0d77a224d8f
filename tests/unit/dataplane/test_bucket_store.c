#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "dataplane/bucket_store.h"
#include "lb/random.h"
#include "tests/unit/dataplane/bed.h"

enum {
	/* Enough that dozens share a chain with another. */
	KINDS = 3000
};

static uint8_t tables[2 * KINDS][BUCKET_COUNT];

static struct bucket_store *create(void)
{
	struct bucket_store *store = calloc(1, sizeof(*store));

	assert_non_null(store);
	bucket_store_init(store, tables);
	return store;
}

static void destroy(struct bucket_store *store, struct rcu *rcu)
{
	rcu_release(rcu);
	bucket_store_release(store);
	free(store);
}

/* Tables of different kinds differ only in their last buckets. */
static const uint8_t *table_of(unsigned kind)
{
	static uint8_t buckets[BUCKET_COUNT];
	uint64_t end = lb_random_next(&(struct lb_random){kind});

	memcpy(buckets + BUCKET_COUNT - sizeof(end), &end, sizeof(end));
	return buckets;
}

static void assert_holds(uint32_t index, unsigned kind)
{
	assert_int_equal(memcmp(tables[index], table_of(kind), BUCKET_COUNT), 0);
}

static uint32_t get(struct bucket_store *store, unsigned kind)
{
	uint32_t index = 0;

	assert_int_equal(bucket_store_get(store, table_of(kind), &index), 0);
	assert_in_range(index, 1, 2 * KINDS - 1);
	assert_holds(index, kind);
	return index;
}

static void put(struct bucket_store *store, uint32_t index, struct rcu *rcu)
{
	assert_int_equal(rcu_reserve(rcu, 1), 0);
	bucket_store_put(store, index, rcu);
	rcu_reclaim(rcu);
}

static void equal_tables_are_shared_for_as_long_as_one_is_used(void **rcu)
{
	struct bucket_store *store = create();
	uint32_t indexes[KINDS] = {0}, users[KINDS] = {0};
	struct lb_random random = {1};

	for (unsigned step = 0; step < 20 * KINDS; step++) {
		unsigned kind = lb_random_below(&random, KINDS);

		if (users[kind] == 0) {
			indexes[kind] = get(store, kind);
			users[kind]++;
		} else if (lb_random_below(&random, 3) == 0) {
			assert_int_equal(get(store, kind), indexes[kind]);
			users[kind]++;
		} else {
			assert_holds(indexes[kind], kind);
			put(store, indexes[kind], *rcu);
			users[kind]--;
		}
	}
	destroy(store, *rcu);
}

static void a_table_is_overwritten_only_after_a_grace_period(void **rcu)
{
	struct bucket_store *store = create();
	uint32_t index = get(store, 0);

	reader_wake(*rcu, 0);
	put(store, index, *rcu);
	assert_int_not_equal(get(store, 1), index);
	/* Nor is it revived, since it is about to be given away. */
	assert_int_not_equal(get(store, 0), index);
	assert_holds(index, 0);

	reader_finish_burst(*rcu, 0);
	rcu_reclaim(*rcu);
	assert_int_equal(get(store, 2), index);
	destroy(store, *rcu);
}

static void a_table_is_refused_without_memory(void **rcu)
{
	struct bucket_store *store = create();
	uint32_t index;

	malloc_fail_after(0);
	assert_int_equal(bucket_store_get(store, table_of(0), &index), -ENOMEM);
	assert_int_equal(get(store, 0), 1);
	destroy(store, *rcu);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST_WITH_RCU(equal_tables_are_shared_for_as_long_as_one_is_used),
		TEST_WITH_RCU(a_table_is_overwritten_only_after_a_grace_period),
		TEST_WITH_RCU(a_table_is_refused_without_memory),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

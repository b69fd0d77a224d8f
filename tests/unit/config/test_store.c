#include <errno.h>

#include "config/store/array.h"
#include "config/store/intern.h"
#include "tests/unit/config/scratch.h"

/* Enough that some keys share all 32 bits of their hash. */
enum {
	N_KEYS = 300000
};

static void keys_keep_their_numbers_as_the_table_grows(void **state)
{
	struct intern_table table = {0};
	uint32_t number;

	(void)state;
	assert_int_equal(intern_find(&table, "a", 1, &number), -ENOENT);
	for (uint64_t key = 0; key < N_KEYS; key++) {
		assert_int_equal(intern_add(&table, &key, sizeof(key), &number), 0);
		assert_int_equal(number, key);
	}
	for (uint64_t key = 0; key < N_KEYS; key++) {
		assert_int_equal(intern_add(&table, &key, sizeof(key), &number), -EEXIST);
		assert_int_equal(number, key);
		assert_int_equal(intern_find(&table, &key, sizeof(key) - 1, &number), -ENOENT);
	}
	intern_release(&table);
}

static void an_array_keeps_its_items_as_it_grows(void **state)
{
	uint32_t *items = NULL, count = 0;

	(void)state;
	for (uint32_t i = 0; i < 1000; i++)
		*ARRAY_APPEND(items, count) += i;
	assert_int_equal(count, 1000);
	for (uint32_t i = 0; i < count; i++)
		assert_int_equal(items[i], i);
	free(items);
}

static void an_arena_gives_zeroed_aligned_pieces_of_any_size(void **state)
{
	enum {
		LARGE = 1 << 20
	};
	struct arena arena = {0};
	char *word = arena_copy(&arena, "words", 4);
	char *large = arena_alloc(&arena, LARGE + 1);

	(void)state;
	memset(large, 1, LARGE + 1);
	assert_string_equal(word, "word");
	arena_reset(&arena);
	assert_int_equal(*(char *)arena_alloc(&arena, 1), 0);
	assert_int_equal((uintptr_t)arena_alloc(&arena, 1) % sizeof(double), 0);
	arena_release(&arena);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(keys_keep_their_numbers_as_the_table_grows),
		cmocka_unit_test(an_array_keeps_its_items_as_it_grows),
		cmocka_unit_test(an_arena_gives_zeroed_aligned_pieces_of_any_size),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

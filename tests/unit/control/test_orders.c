#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "control/oversight/orders.h"

static struct order about_link(uint32_t link, bool drained, uint32_t taker, uint64_t stamp_us)
{
	return (struct order){
		.target = {1, link}, .drained = drained, .taker = taker, .stamp_us = stamp_us};
}

static void the_later_order_wins_whichever_comes_first(void **state)
{
	const struct order given[] = {about_link(7, true, 3, 10), about_link(7, true, 1, 20),
	                              about_link(7, false, 2, 20)};

	(void)state;
	for (unsigned first = 0; first < 3; first++) {
		for (unsigned step = 1; step < 3; step++) {
			struct orders orders = {0};

			for (unsigned i = 0; i < 3; i++)
				orders_merge(&orders, &given[(first + i * step) % 3]);
			assert_int_equal(orders.count, 1);
			assert_int_equal(orders.list[0].taker, 2);
			for (unsigned i = 0; i < 3; i++)
				assert_false(orders_merge(&orders, &given[i]));
		}
	}
}

static void a_full_list_forgets_its_oldest_lifted_order_for_good(void **state)
{
	const struct order drain = about_link(0, true, 1, 0), oldest = about_link(1, false, 1, 1);
	struct orders orders = {0};

	(void)state;
	for (uint32_t i = 0; i <= MAX_ORDERS; i++) {
		const struct order order = about_link(i, i == 0, 1, i);

		assert_true(orders_merge(&orders, &order));
	}
	assert_non_null(orders_find(&orders, &drain));
	assert_null(orders_find(&orders, &oldest));
	assert_false(orders_merge(&orders, &oldest));
	assert_int_equal(orders_count_drains(&orders), 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_later_order_wins_whichever_comes_first),
		cmocka_unit_test(a_full_list_forgets_its_oldest_lifted_order_for_good),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

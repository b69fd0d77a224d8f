/* The generator's frame check against frames written out by hand, and its quantiles. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "tests/bench/generator/histogram.h"
#include "tests/bench/generator/traffic.h"

enum {
	HEADER_SIZE = 46
};

/* Flow 0 to entry 5, swapped onto path 1. */
static const uint8_t swapped[60] =
	"\x02\x00\x00\x00\x01\x01\x02\x00\x00\x00\x00\x01\x88\x47"
	"\x00\x7d\x61\x3f" /* label 2006, bottom, TTL 63 */
	"\x45\x00\x00\x2a\x00\x00\x00\x00\x40\x11\x56\xc3\x0b\x00\x00\x00\x14\x00\x05\x01"
	"\xc0\x00\x00\x09\x00\x16\x00\x00";

static int set_up(void **state)
{
	static struct traffic_source traffic;
	const struct traffic_spec spec = {
		.action = TRAFFIC_SWAP,
		.depth = 1,
		.entries = 1000,
		.flows = 65536,
		.paths = 4,
		.n_sizes = 1,
		.sizes = {sizeof(swapped)},
	};

	*state = &traffic;
	return traffic_init(&traffic, &spec);
}

static void a_right_frame_names_its_path(void **state)
{
	assert_int_equal(traffic_check(*state, swapped, sizeof(swapped)), 1);
}

static void any_wrong_bit_in_the_headers_is_noticed(void **state)
{
	for (unsigned bit = 0; bit < 8 * HEADER_SIZE; bit++) {
		uint8_t frame[sizeof(swapped)];

		memcpy(frame, swapped, sizeof(frame));
		frame[bit / 8] ^= 1 << bit % 8;
		assert_true(traffic_check(*state, frame, sizeof(frame)) < 0);
	}
}

static void a_short_frame_is_wrong(void **state)
{
	for (uint32_t size = 0; size < sizeof(swapped); size++)
		assert_true(traffic_check(*state, swapped, size) == TRAFFIC_WRONG);
}

static void quantiles_are_within_one_percent(void **state)
{
	static struct histogram histogram;

	(void)state;
	assert_int_equal(histogram_quantile(&histogram, 0.5), 0);
	for (uint64_t value = 1; value <= 100000; value++)
		histogram_add(&histogram, value);
	assert_int_equal(histogram_quantile(&histogram, 0.001), 100);
	assert_in_range(histogram_quantile(&histogram, 0.5), 49500, 50500);
	assert_in_range(histogram_quantile(&histogram, 0.99), 98010, 99990);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_right_frame_names_its_path),
		cmocka_unit_test(any_wrong_bit_in_the_headers_is_noticed),
		cmocka_unit_test(a_short_frame_is_wrong),
		cmocka_unit_test(quantiles_are_within_one_percent),
	};

	return cmocka_run_group_tests(tests, set_up, NULL);
}

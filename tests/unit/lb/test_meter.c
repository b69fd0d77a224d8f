/* The bucket meter, judged by the true rates of the flows that it is shown. */
#include <errno.h>
#include <stdbool.h>

#include "lb/meter.h"
#include "lb/random.h"
#include "tests/unit/lb/check.h"

enum {
	MOST_FLOWS = 4096
};

/* Equal flows that take turns to send, or that send at random. */
struct source {
	struct lb_meter meter;
	struct lb_buckets table;
	struct lb_random random;
	uint32_t buckets[MOST_FLOWS], n_flows, turn;
	bool at_random;
};

static void draw_flows(struct source *source, uint32_t n_flows)
{
	source->n_flows = n_flows;
	for (uint32_t f = 0; f < n_flows; f++)
		source->buckets[f] = lb_random_below(&source->random, LB_BUCKETS);
}

static void send_rounds(struct source *source, uint32_t n_rounds, uint32_t n_packets)
{
	for (uint32_t round = 0; round < n_rounds; round++) {
		uint64_t bytes[LB_BUCKETS] = {0};

		for (uint32_t i = 0; i < n_packets; i++)
			bytes[source->buckets[source->at_random
			                              ? lb_random_below(&source->random,
			                                                source->n_flows)
			                              : source->turn++ % source->n_flows]] += 500;
		lb_meter_add(&source->meter, bytes, n_packets);
	}
}

static double true_share(const struct source *source, uint32_t member)
{
	uint32_t n = 0;

	for (uint32_t f = 0; f < source->n_flows; f++)
		n += source->table.member[source->buckets[f]] == member;
	return (double)n / source->n_flows;
}

/* Root mean square, over many draws, of how far a member ends from its split. */
static double find_error(uint32_t n_flows, bool at_random, uint32_t n_rounds, uint32_t n_packets)
{
	const double splits[] = {0.5, 0.3, 0.2};
	double squares = 0;

	for (uint64_t seed = 0; seed < 20; seed++) {
		struct source source = {.random = lb_random_stream(seed, 0),
		                        .at_random = at_random};

		draw_flows(&source, n_flows);
		send_rounds(&source, n_rounds, n_packets);
		assert_true(lb_meter_realize(&source.meter, &source.table, splits, 3, NULL) > 0);
		for (uint32_t m = 0; m < 3; m++)
			squares += pow(true_share(&source, m) - splits[m], 2);
	}
	return sqrt(squares / 60);
}

/* Counting buckets would leave an error of 0.055 with 64 flows, and of 0.028 with 256. */
static void a_few_packets_a_round_get_within_a_flow_of_the_splits(void **state)
{
	(void)state;
	assert_at_most(find_error(64, false, 16, 20), 0.6 / 64);
	assert_at_most(find_error(256, false, 20, 40), 1.5 / 256);
	assert_at_most(find_error(256, true, 100, 40), 0.01);
}

static void before_most_flows_have_shown_it_does_as_well_as_counting_buckets(void **state)
{
	(void)state;
	assert_at_most(find_error(4096, true, 3, 20), 0.012);
	assert_at_most(find_error(4096, true, 0, 0), 0.012);
}

static void only_the_difference_moves_and_only_once(void **state)
{
	struct source source = {0};
	double moved, splits[2];

	(void)state;
	draw_flows(&source, 500);
	send_rounds(&source, 5, 1000);
	lb_meter_realize(&source.meter, &source.table, (double[]){60, 40}, 2, NULL);
	lb_meter_realize(&source.meter, &source.table, (double[]){50, 50}, 2, &moved);
	assert_near(moved, 0.1, 0.003);
	lb_meter_splits(&source.meter, &source.table, 2, splits);
	assert_near(splits[1], true_share(&source, 1), 1e-6);
	assert_near(splits[1], 0.5, 0.002);
	assert_int_equal(lb_meter_realize(&source.meter, &source.table, (double[]){1, 1}, 2, NULL),
	                 0);
}

static void a_member_without_a_share_loses_even_its_silent_buckets(void **state)
{
	struct source source = {0};
	uint32_t counts[LB_MAX_MEMBERS];

	(void)state;
	draw_flows(&source, 10);
	send_rounds(&source, 5, 100);
	assert_int_equal(lb_meter_realize(&source.meter, &source.table, (double[]){0, 0}, 2, NULL),
	                 -EINVAL);
	lb_meter_realize(&source.meter, &source.table, (double[]){0, 7, 3}, 3, NULL);
	lb_buckets_count(&source.table, counts);
	assert_int_equal(counts[0], 0);
	assert_near(true_share(&source, 2), 0.3, 1e-9);
}

static void flows_to_come_find_the_silent_buckets_shared_out(void **state)
{
	struct source source = {0};

	(void)state;
	draw_flows(&source, 10);
	send_rounds(&source, 5, 100);
	lb_meter_realize(&source.meter, &source.table, (double[]){5, 3, 2}, 3, NULL);
	draw_flows(&source, MOST_FLOWS);
	assert_near(true_share(&source, 1), 0.3, 0.03);
	assert_near(true_share(&source, 2), 0.2, 0.03);
}

static void an_elephant_stays_while_small_flows_will_do(void **state)
{
	struct source source = {0};

	(void)state;
	draw_flows(&source, 400);
	for (uint32_t f = 0; f < 200; f++)
		source.buckets[f] = 0;
	send_rounds(&source, 5, 800);
	assert_between(lb_meter_grain(&source.meter), 1.0 / 400, 1.2 / 400);
	lb_meter_realize(&source.meter, &source.table, (double[]){0.7, 0.3}, 2, NULL);
	assert_int_equal(source.table.member[0], 0);
	assert_near(true_share(&source, 1), 0.3, 0.003);
}

static void new_flows_soon_replace_the_old(void **state)
{
	struct source source = {0};

	(void)state;
	draw_flows(&source, 50);
	send_rounds(&source, 100, 100);
	draw_flows(&source, 50);
	send_rounds(&source, 10, 100);
	lb_meter_realize(&source.meter, &source.table, (double[]){1, 1}, 2, NULL);
	assert_near(true_share(&source, 1), 0.5, 0.021);
}

static void a_thin_group_that_gains_flows_is_known_again_in_a_few_rounds(void **state)
{
	struct source source = {.buckets = {0, 1, 2, 3, 4, 5, 6, 7}, .n_flows = 4};
	double splits[2];

	(void)state;
	send_rounds(&source, 3, 4);
	assert_near(lb_meter_grain(&source.meter), 0.25, 0.01);
	send_rounds(&source, 100, 4);
	for (uint32_t b = 4; b < 8; b++)
		source.table.member[b] = 1;
	source.n_flows = 8;
	send_rounds(&source, 5, 8);
	lb_meter_splits(&source.meter, &source.table, 2, splits);
	assert_near(splits[1], 0.5, 0.1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_few_packets_a_round_get_within_a_flow_of_the_splits),
		cmocka_unit_test(before_most_flows_have_shown_it_does_as_well_as_counting_buckets),
		cmocka_unit_test(only_the_difference_moves_and_only_once),
		cmocka_unit_test(a_member_without_a_share_loses_even_its_silent_buckets),
		cmocka_unit_test(flows_to_come_find_the_silent_buckets_shared_out),
		cmocka_unit_test(an_elephant_stays_while_small_flows_will_do),
		cmocka_unit_test(new_flows_soon_replace_the_old),
		cmocka_unit_test(a_thin_group_that_gains_flows_is_known_again_in_a_few_rounds),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

/*
 * The queues of a shaped port: their limits, and the shares that they give.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>
#include <rte_mbuf_core.h>

#include "dataplane/shaping/queues.h"

enum {
	BUFFERS = 1152, /* 1,024 beside those of the router's protocols */
	LONGEST = 1500,
	TCS = SHAPER_CONTROL,
};

/* One frame stands for all of a class. */
static struct rte_mbuf frames[SHAPER_CLASSES];
static struct queues queues;
static struct shaper_settings settings;

static int set_up(void **state)
{
	(void)state;
	settings = (struct shaper_settings){
		.rate_bps = 1000000000, .depth_us = 1000000, .longest_frame = LONGEST};
	settings.services[0].weight = 1;
	for (unsigned i = 0; i < SHAPER_CLASSES; i++)
		frames[i].pkt_len = 1000;
	return queues_init(&queues, BUFFERS);
}

static int tear_down(void **state)
{
	(void)state;
	for (unsigned level = 0; level < SHAPER_LEVELS; level++) {
		while (queues_have(&queues, level))
			queues_take(&queues, level);
	}
	queues_release(&queues);
	return 0;
}

static unsigned fill(unsigned class)
{
	unsigned n = 0;

	while (queues_put(&queues, class, &frames[class]))
		n++;
	return n;
}

/* Serves a weighted class, and keeps it busy. */
static unsigned serve(void)
{
	const unsigned class = queues_take(&queues, SHAPER_WEIGHTED) - frames;

	assert_true(queues_put(&queues, class, &frames[class]));
	return class;
}

/* The bound of Goyal, Vin and Cheng, "Start-time fair queueing", SIGCOMM 1996, theorem 1. */
static void busy_classes_never_stray_a_frame_from_their_weights(void **state)
{
	static const uint32_t weights[TCS] = {1, 7, 1000, 50, 30, 20, 997, 13};
	static const uint32_t sizes[TCS] = {1500, 60, 1500, 64, 9000, 576, 61, 1499};
	double served[TCS] = {0}, step[TCS];

	(void)state;
	for (unsigned tc = 0; tc < TCS; tc++) {
		settings.services[tc].weight = weights[tc];
		frames[tc].pkt_len = sizes[tc];
		step[tc] = (double)sizes[tc] / weights[tc];
	}
	queues_configure(&queues, &settings);
	for (unsigned tc = 0; tc < TCS; tc++)
		fill(tc);
	for (unsigned i = 0; i < 100000; i++) {
		const unsigned tc = serve();

		served[tc] += step[tc];
		for (unsigned other = 0; other < TCS; other++)
			assert_true(served[tc] - served[other] <= step[tc] + step[other]);
	}
	assert_true(served[0] > 2 * step[0]);
}

static void an_idle_class_saves_up_nothing(void **state)
{
	unsigned counts[TCS] = {0};

	(void)state;
	settings.services[4].weight = 3;
	queues_configure(&queues, &settings);
	fill(0);
	for (unsigned i = 0; i < 10000; i++)
		serve();
	fill(4);
	for (unsigned i = 0; i < 40; i++)
		counts[serve()]++;
	assert_in_range(counts[4], 29, 31);
}

static void a_full_queue_takes_no_room_from_another(void **state)
{
	(void)state;
	settings.services[5].priority = 1;
	queues_configure(&queues, &settings);
	assert_int_equal(fill(0), 512);
	assert_int_equal(fill(3), 0); /* which has no queue of its own */
	assert_int_equal(fill(5), 512);
	assert_int_equal(fill(SHAPER_CONTROL), 128);
	assert_ptr_equal(queues_take(&queues, 0), &frames[SHAPER_CONTROL]);
	assert_ptr_equal(queues_take(&queues, 1), &frames[5]);
	assert_false(queues_have(&queues, 2));
}

static void a_queue_holds_its_depth_at_the_ports_rate_but_always_a_few_frames(void **state)
{
	(void)state;
	settings.services[4].weight = 1;
	settings.rate_bps = 8000000;
	settings.depth_us = 50000;
	queues_configure(&queues, &settings);
	assert_int_equal(fill(0), 50);
	settings.depth_us = 100;
	queues_configure(&queues, &settings);
	assert_int_equal(fill(4), 4 * LONGEST / 1000);
}

static void a_queue_that_is_given_up_still_empties(void **state)
{
	(void)state;
	settings.services[5].priority = 1;
	queues_configure(&queues, &settings);
	fill(5);
	settings.services[5].priority = 0;
	queues_configure(&queues, &settings);
	assert_int_equal(fill(SHAPER_CONTROL), 128);
	assert_int_equal(fill(0), 512);
	for (unsigned i = 0; i < BUFFERS && queues_have(&queues, SHAPER_WEIGHTED); i++)
		queues_take(&queues, SHAPER_WEIGHTED);
	assert_int_equal(queues.n_frames, 128);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(busy_classes_never_stray_a_frame_from_their_weights),
		TEST(an_idle_class_saves_up_nothing),
		TEST(a_full_queue_takes_no_room_from_another),
		TEST(a_queue_holds_its_depth_at_the_ports_rate_but_always_a_few_frames),
		TEST(a_queue_that_is_given_up_still_empties),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

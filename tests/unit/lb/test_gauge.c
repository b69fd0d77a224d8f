/* The agent's estimate of a rate. A sample lasts a second, and a packet has 1,000 bytes. */
#include "lb/agent/gauge.h"
#include "tests/unit/lb/check.h"

#define PACKET_BPS 8000.0

static void add(struct lb_gauge *gauge, uint64_t packets, double less_packets)
{
	const struct lb_count count = {
		.bytes = 1000 * packets, .packets = packets, .elapsed_us = 1000000};

	lb_gauge_add(gauge, &count, less_packets * PACKET_BPS);
}

/* A link adds up hundreds of such estimates, so their errors must not lean one way. */
static void thin_paced_traffic_is_not_misjudged_when_it_starts(void **state)
{
	double sum_bps = 0;

	(void)state;
	for (int phase = 0; phase < 100; phase++) {
		struct lb_gauge gauge = {0};
		double owed = phase / 100.0;

		for (int i = 0; i < 20; i++)
			add(&gauge, 0, 0);
		for (int i = 0; i < 12; i++) {
			owed += 0.37;
			add(&gauge, (uint64_t)owed, 0);
			owed -= floor(owed);
		}
		sum_bps += gauge.mean_bps;
	}
	assert_near(sum_bps / 100 / PACKET_BPS, 0.37, 0.025);
}

static void the_sample_in_which_traffic_starts_is_not_kept(void **state)
{
	struct lb_gauge gauge = {0};

	(void)state;
	add(&gauge, 0, 0);
	add(&gauge, 12, 0);
	add(&gauge, 20, 0);
	assert_near(gauge.mean_bps, 20 * PACKET_BPS, 1);
}

/* A link's demands were told as 70 and are now told as 100. */
static void a_rate_that_was_told_late_leaves_the_background_at_once(void **state)
{
	(void)state;
	for (uint64_t before = 70; before <= 100; before += 30) {
		struct lb_gauge background = {0};

		for (int i = 0; i < 10; i++)
			add(&background, before + 5, 70);
		lb_gauge_revise(&background, 5 * PACKET_BPS, -30 * PACKET_BPS);
		assert_near(background.mean_bps, 5 * PACKET_BPS, 0.1 * PACKET_BPS);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(thin_paced_traffic_is_not_misjudged_when_it_starts),
		cmocka_unit_test(the_sample_in_which_traffic_starts_is_not_kept),
		cmocka_unit_test(a_rate_that_was_told_late_leaves_the_background_at_once),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

/*
 * One policer under several workers, by a clock that the test sets. A token bucket that is always
 * asked for more passes its burst, and its rate times the time (RFC 2697).
 */
#include "tests/unit/dataplane/bed.h"

#include <pthread.h>

#include "dataplane/stages/police.h"
#include "dataplane/state.h"

enum {
	WORKERS = 4,
	FRAME = 1000,
	BURST = 200 * FRAME,
	/* What the workers may have drawn and not used, and what is too little for a frame. */
	SLACK = BURST / 8 + (WORKERS + 1) * FRAME,
};

static struct rig {
	struct dataplane *dataplane;
	uint32_t policer;
	uint64_t now_ns, passed_bytes;
} rig;

static int create_policer(void **state)
{
	(void)state;
	rig = (struct rig){0};
	return dataplane_create(&(struct dataplane_settings){.n_workers = WORKERS}, &rig.dataplane)
	               ?: dataplane_add_policer(rig.dataplane, &rig.policer);
}

static int free_policer(void **state)
{
	(void)state;
	dataplane_free(rig.dataplane);
	return 0;
}

static void offer(struct burst *burst, uint64_t after_ns)
{
	const struct packet p = {.start = ETHER_HEADER_SIZE, .end = FRAME};

	burst_set_time(burst, __atomic_add_fetch(&rig.now_ns, after_ns, __ATOMIC_RELAXED));
	if (!policer_admits(full_context(burst), p, rig.policer,
	                    action_make(ACTION_SEND_BARE, 0, 0)))
		return;
	policer_charge(full_context(burst), rig.policer, FRAME);
	__atomic_add_fetch(&rig.passed_bytes, FRAME, __ATOMIC_RELAXED);
}

static void assert_passed(double rate_bps)
{
	const double due = BURST + rate_bps / 8e9 * (double)rig.now_ns;

	assert_in_range(rig.passed_bytes, (uint64_t)due - SLACK, (uint64_t)(due * 1.0002));
}

static void any_rate_is_kept_wherever_the_traffic_goes(void **state)
{
	static const double rates_bps[] = {800, 64e3, 8610743, 10e9, 100e9};

	for (size_t i = 0; i < RTE_DIM(rates_bps); i++) {
		const uint64_t gap_ns = (uint64_t)(FRAME * 8e9 / rates_bps[i] / 2);

		assert_int_equal(create_policer(state), 0);
		dataplane_set_policer(rig.dataplane, rig.policer, rates_bps[i], BURST);
		for (unsigned n = 0; n < 100000; n++)
			offer(rig.dataplane->workers[(n < 50000 ? n : n / 10000) % WORKERS].burst,
			      gap_ns);
		assert_passed(rates_bps[i]);
		free_policer(state);
	}
}

static void traffic_within_the_rate_loses_nothing(void **state)
{
	(void)state;
	dataplane_set_policer(rig.dataplane, rig.policer, 8e6, BURST);
	for (unsigned n = 0; n < 100000; n++)
		offer(rig.dataplane->workers[n / 7 % WORKERS].burst, n % 100 ? 0 : 100000000);
	assert_int_equal(rig.passed_bytes, 100000 * FRAME);
}

static void a_clock_that_is_behind_earns_no_tokens(void **state)
{
	(void)state;
	dataplane_set_policer(rig.dataplane, rig.policer, 8e6, BURST);
	for (unsigned n = 0; n < 1000; n++) {
		rig.now_ns = n % 2 ? 1000000000 : 2000000000;
		offer(rig.dataplane->workers[n % 2].burst, 0);
	}
	assert_in_range(rig.passed_bytes, BURST - SLACK, BURST);
}

static void *flood(void *burst)
{
	for (unsigned n = 0; n < 500000; n++)
		offer(burst, 5000);
	return NULL;
}

static void threads_that_race_spend_no_token_twice(void **state)
{
	pthread_t threads[WORKERS];

	(void)state;
	dataplane_set_policer(rig.dataplane, rig.policer, 800e6, BURST);
	for (unsigned i = 0; i < WORKERS; i++)
		assert_int_equal(
			pthread_create(&threads[i], NULL, flood, rig.dataplane->workers[i].burst),
			0);
	for (unsigned i = 0; i < WORKERS; i++)
		assert_int_equal(pthread_join(threads[i], NULL), 0);
	assert_passed(800e6);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(any_rate_is_kept_wherever_the_traffic_goes),
		cmocka_unit_test_setup_teardown(traffic_within_the_rate_loses_nothing,
	                                        create_policer, free_policer),
		cmocka_unit_test_setup_teardown(a_clock_that_is_behind_earns_no_tokens,
	                                        create_policer, free_policer),
		cmocka_unit_test_setup_teardown(threads_that_race_spend_no_token_twice,
	                                        create_policer, free_policer),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

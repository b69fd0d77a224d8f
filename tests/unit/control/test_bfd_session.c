#include <sys/param.h>

#include "control/bfd/bfd.h"
#include "tests/unit/lb/check.h"

enum {
	MS = 1000,
	SECOND = 1000 * MS,
	START = 5 * SECOND,
	OURS = 7,
	THEIRS = 9
};

static struct bfd_message saying(enum bfd_state state)
{
	return (struct bfd_message){.state = state,
	                            .multiplier = 3,
	                            .my_discriminator = THEIRS,
	                            .your_discriminator = OURS,
	                            .desired_tx_us = 10 * MS,
	                            .required_rx_us = 10 * MS};
}

static void hear(struct bfd_session *session, struct bfd_message message, uint64_t now_us)
{
	assert_int_equal(bfd_session_receive(session, &message, now_us), BFD_ACCEPTED);
}

/* At 10 ms x 3. It last heard and sent at START. */
static struct bfd_session session_in(enum bfd_state state)
{
	struct bfd_session session;

	bfd_session_init(&session, OURS, 10 * MS, 3);
	if (state != BFD_DOWN)
		hear(&session, saying(state == BFD_INIT ? BFD_DOWN : BFD_INIT), START);
	bfd_session_send(&session, START, 0);
	assert_int_equal(session.state, state);
	return session;
}

/* RFC 5880 section 6.2. */
static void o5_every_state_answers_every_state_as_the_diagram_has_it(void **state)
{
	static const enum bfd_state next[][4] = {
		/* on hearing AdminDown, Down, Init and Up */
		[BFD_DOWN] = {BFD_DOWN, BFD_INIT, BFD_UP, BFD_DOWN},
		[BFD_INIT] = {BFD_DOWN, BFD_INIT, BFD_UP, BFD_UP},
		[BFD_UP] = {BFD_DOWN, BFD_DOWN, BFD_UP, BFD_UP},
	};

	(void)state;
	for (enum bfd_state own = BFD_DOWN; own <= BFD_UP; own++) {
		for (enum bfd_state heard = BFD_ADMIN_DOWN; heard <= BFD_UP; heard++) {
			struct bfd_session session = session_in(own);

			hear(&session, saying(heard), START);
			assert_int_equal(session.state, next[own][heard]);
			assert_int_equal(session.failed, own == BFD_UP && heard == BFD_DOWN);
			assert_int_equal(bfd_session_next_send_us(&session) <= START,
			                 session.state != own);
			assert_int_equal(session.diagnostic,
			                 session.state == BFD_DOWN && own != BFD_DOWN ? 3 : 0);
		}
	}
}

static void o5_a_packet_for_another_session_changes_nothing(void **state)
{
	struct bfd_session session = session_in(BFD_UP);
	struct bfd_message message = saying(BFD_DOWN);

	(void)state;
	message.your_discriminator = OURS + 1;
	assert_int_equal(bfd_session_receive(&session, &message, START + MS),
	                 BFD_UNKNOWN_DISCRIMINATOR);
	assert_int_equal(session.state, BFD_UP);
	assert_int_equal(bfd_session_deadline_us(&session), START + 30 * MS);
}

static void o6_detection_is_the_peers_multiplier_times_the_slower_interval(void **state)
{
	static const struct {
		uint8_t multiplier;
		uint32_t desired_tx_us;
		uint64_t detection_us;
	} cases[] = {{5, 1 * MS, 50 * MS},
	             {2, 40 * MS, 80 * MS},
	             {255, UINT32_MAX, 255ULL * UINT32_MAX}};

	(void)state;
	for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
		struct bfd_session session = session_in(BFD_UP);
		struct bfd_message message = saying(BFD_UP);
		uint64_t deadline_us = START + MS + cases[i].detection_us;

		message.multiplier = cases[i].multiplier;
		message.desired_tx_us = cases[i].desired_tx_us;
		hear(&session, message, START + MS);
		bfd_session_judge(&session, deadline_us - 1);
		assert_int_equal(session.state, BFD_UP);
		bfd_session_judge(&session, deadline_us);
		assert_true(session.failed);

		message = bfd_session_send(&session, deadline_us, 0);
		assert_int_equal(message.state, BFD_DOWN);
		assert_int_equal(message.diagnostic, 1);
		assert_int_equal(message.your_discriminator, 0);
		assert_true(bfd_session_deadline_us(&session) == BFD_NEVER);
	}
}

static void assert_gaps(struct bfd_session session, uint64_t shortest_us, uint64_t longest_us)
{
	uint64_t least_us = BFD_NEVER, most_us = 0, now_us = START;
	struct lb_random random = {1};

	for (int i = 0; i < 5000; i++) {
		bfd_session_send(&session, now_us, lb_random_next(&random));

		uint64_t gap_us = bfd_session_next_send_us(&session) - now_us;

		least_us = MIN(least_us, gap_us);
		most_us = MAX(most_us, gap_us);
		now_us += gap_us;
	}
	assert_int_equal(least_us, shortest_us);
	assert_int_equal(most_us, longest_us);
}

static void o6_packets_go_up_to_a_quarter_early_and_slowly_until_up(void **state)
{
	struct bfd_session session = session_in(BFD_UP);
	struct bfd_message message = saying(BFD_UP);

	(void)state;
	assert_gaps(session_in(BFD_DOWN), 750 * MS, SECOND);
	assert_gaps(session_in(BFD_INIT), 750 * MS, SECOND);
	assert_gaps(session, 7500, 10 * MS);
	message.required_rx_us = 100 * MS;
	hear(&session, message, START);
	assert_gaps(session, 75 * MS, 100 * MS);
	session.multiplier = 1;
	assert_gaps(session, 75 * MS, 90 * MS);
}

static void o6_a_new_interval_is_polled_for_until_a_final_comes(void **state)
{
	struct bfd_session session = session_in(BFD_INIT);
	struct bfd_message sent = bfd_session_send(&session, START, 0), final = saying(BFD_UP);

	(void)state;
	assert_true(sent.desired_tx_us == SECOND && !sent.poll);
	for (int i = 0; i < 3; i++) {
		hear(&session, saying(BFD_UP), START);
		sent = bfd_session_send(&session, START, 0);
		assert_true(sent.desired_tx_us == 10 * MS && sent.poll);
	}
	final.final = true;
	hear(&session, final, START);
	assert_false(bfd_session_send(&session, START, 0).poll);
}

static void o6_a_poll_is_answered_at_once_and_outside_the_schedule(void **state)
{
	struct bfd_session session = session_in(BFD_UP);
	struct bfd_message poll = saying(BFD_UP);

	(void)state;
	poll.poll = true;
	hear(&session, poll, START + MS);
	assert_true(bfd_session_next_send_us(&session) <= START + MS);

	struct bfd_message sent = bfd_session_send(&session, START + MS, 0);

	assert_true(sent.final && !sent.poll);
	assert_int_equal(bfd_session_next_send_us(&session), START + 10 * MS);
	sent = bfd_session_send(&session, START + 10 * MS, 0);
	assert_true(sent.poll && !sent.final);
}

static void a_peer_that_wants_no_packets_gets_none_until_it_is_lost(void **state)
{
	(void)state;
	for (int on_demand = 0; on_demand < 2; on_demand++) {
		struct bfd_session session = session_in(BFD_UP);
		struct bfd_message message = saying(BFD_UP);

		message.final = true;
		message.demand = on_demand;
		message.required_rx_us = on_demand ? 10 * MS : 0;
		hear(&session, message, START);
		assert_true(bfd_session_next_send_us(&session) == BFD_NEVER);
		bfd_session_judge(&session, START + SECOND);
		assert_gaps(session, 750 * MS, SECOND);
	}
}

static void a_session_that_has_never_been_up_cannot_fail(void **state)
{
	struct bfd_session session = session_in(BFD_INIT);

	(void)state;
	bfd_session_judge(&session, START + SECOND);
	assert_int_equal(session.state, BFD_DOWN);
	assert_false(session.failed);
}

static void a_failure_lasts_until_the_peer_is_up_or_switched_off(void **state)
{
	static const enum bfd_state endings[] = {BFD_UP, BFD_ADMIN_DOWN};

	(void)state;
	for (size_t i = 0; i < 2; i++) {
		struct bfd_session session = session_in(BFD_UP);

		bfd_session_judge(&session, START + SECOND);
		hear(&session, saying(BFD_DOWN), START + SECOND);
		assert_true(session.state == BFD_INIT && session.failed);
		hear(&session, saying(endings[i]), START + SECOND);
		assert_true(!session.failed && session.failures == 1);
	}
}

static void o10_our_own_losses_excuse_silence_but_not_for_ever(void **state)
{
	struct bfd_session session = session_in(BFD_UP);
	uint64_t now_us = START + 25 * MS;

	(void)state;
	bfd_session_excuse(&session, now_us);
	assert_int_equal(bfd_session_deadline_us(&session), now_us + 30 * MS);
	while (!session.failed && now_us < START + 60 * SECOND) {
		now_us += MS;
		bfd_session_excuse(&session, now_us);
		bfd_session_judge(&session, now_us);
	}
	assert_int_equal(now_us, START + 32 * 30 * MS);
}

static struct bfd_message final_asking_for(uint32_t interval_us)
{
	struct bfd_message message = saying(BFD_UP);

	message.final = true;
	message.desired_tx_us = message.required_rx_us = interval_us;
	return message;
}

/* RFC 5880 section 6.8.3. A Final that comes before the Poll has gone answers an earlier one. */
static void a_longer_interval_is_not_used_until_the_peer_has_answered(void **state)
{
	struct bfd_session session = session_in(BFD_UP);

	(void)state;
	bfd_session_retune(&session, 50 * MS, 5);
	hear(&session, final_asking_for(MS), START);
	assert_int_equal(bfd_session_send_interval_us(&session), 10 * MS);
	assert_int_equal(bfd_session_detection_us(&session), 3 * 50 * MS);

	const struct bfd_message poll = bfd_session_send(&session, START, 0);

	assert_true(poll.poll);
	assert_int_equal(poll.desired_tx_us, 50 * MS);
	assert_int_equal(poll.multiplier, 5);
	hear(&session, final_asking_for(MS), START);
	assert_int_equal(bfd_session_send_interval_us(&session), 50 * MS);
	assert_false(bfd_session_send(&session, START, 0).poll);
}

static void a_shorter_interval_is_not_expected_until_the_peer_has_answered(void **state)
{
	struct bfd_session session = session_in(BFD_UP);

	(void)state;
	hear(&session, final_asking_for(MS), START);
	bfd_session_retune(&session, 2 * MS, 3);
	assert_true(bfd_session_send(&session, START, 0).poll);
	assert_int_equal(bfd_session_detection_us(&session), 3 * 10 * MS);
	hear(&session, final_asking_for(MS), START);
	assert_int_equal(bfd_session_detection_us(&session), 3 * 2 * MS);
}

static void idle_workers_sleep_for_a_tenth_of_the_shortest_interval_at_most(void **state)
{
	struct config_bfd_peer peers[] = {{.interval_us = 300 * MS}, {.interval_us = 10 * MS}};
	struct router_config config = {.idle_sleep_us = SECOND, .bfd_peers = peers};

	(void)state;
	assert_int_equal(bfd_idle_sleep_us(&config), SECOND);
	config.n_bfd_peers = 2;
	assert_int_equal(bfd_idle_sleep_us(&config), MS);
	config.idle_sleep_us = 0;
	assert_int_equal(bfd_idle_sleep_us(&config), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(o5_every_state_answers_every_state_as_the_diagram_has_it),
		cmocka_unit_test(o5_a_packet_for_another_session_changes_nothing),
		cmocka_unit_test(o6_detection_is_the_peers_multiplier_times_the_slower_interval),
		cmocka_unit_test(o6_packets_go_up_to_a_quarter_early_and_slowly_until_up),
		cmocka_unit_test(o6_a_new_interval_is_polled_for_until_a_final_comes),
		cmocka_unit_test(o6_a_poll_is_answered_at_once_and_outside_the_schedule),
		cmocka_unit_test(a_peer_that_wants_no_packets_gets_none_until_it_is_lost),
		cmocka_unit_test(a_session_that_has_never_been_up_cannot_fail),
		cmocka_unit_test(a_failure_lasts_until_the_peer_is_up_or_switched_off),
		cmocka_unit_test(o10_our_own_losses_excuse_silence_but_not_for_ever),
		cmocka_unit_test(a_longer_interval_is_not_used_until_the_peer_has_answered),
		cmocka_unit_test(a_shorter_interval_is_not_expected_until_the_peer_has_answered),
		cmocka_unit_test(idle_workers_sleep_for_a_tenth_of_the_shortest_interval_at_most),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

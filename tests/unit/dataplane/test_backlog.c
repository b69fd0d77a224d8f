#include "dataplane/io/backlog.h"
#include "tests/unit/lb/check.h"

/* Takes `n_frames` from a driver that gives `most` at a time. Returns whether that looks bad. */
static bool drain(struct backlog *backlog, unsigned n_frames, unsigned most)
{
	bool overrun = false;

	for (; n_frames >= most; n_frames -= most)
		overrun |= backlog_note(backlog, most);
	overrun |= backlog_note(backlog, n_frames);
	return backlog_note(backlog, 0) || overrun;
}

static void a_full_queue_is_noticed_whatever_the_drivers_longest_burst(void **state)
{
	(void)state;
	for (unsigned most = 32; most <= 256; most *= 2) {
		struct backlog backlog = {0};

		assert_false(drain(&backlog, 255, most));
		assert_false(drain(&backlog, 255, most));
		assert_true(drain(&backlog, 256, most));
	}
}

static void a_busy_worker_that_keeps_up_has_no_backlog(void **state)
{
	struct backlog backlog = {0};

	(void)state;
	for (int i = 0; i < 1000; i++)
		assert_false(backlog_note(&backlog, 8));
	drain(&backlog, 256, 256);
	for (int i = 0; i < 1000; i++)
		assert_false(backlog_note(&backlog, 200));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_full_queue_is_noticed_whatever_the_drivers_longest_burst),
		cmocka_unit_test(a_busy_worker_that_keeps_up_has_no_backlog),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

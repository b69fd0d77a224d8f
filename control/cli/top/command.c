/*
 * `shunt top`: a running router's rates, again and again.
 */
#include "control/cli/command.h"

#include <errno.h>
#include <limits.h>
#include <stddef.h>
#include <stdlib.h>
#include <sys/param.h>

#include "control/cli/flags.h"
#include "control/cli/top/frame.h"
#include "control/cli/top/terminal.h"
#include "control/clock.h"

enum {
	MIN_INTERVAL_US = 100 * 1000,
	FIRST_SCREEN_US = 250 * 1000, /* so that it is not long blank */
	SCREEN_PATIENCE_S = 10,       /* keys and signals wait while the router is being asked */
	SCREEN_BUFFER_SIZE = 64 * 1024,
};

struct options {
	double interval_us;
	uint32_t count; /* 0: no end */
};

enum {
	INTERVAL,
	COUNT,
	N_FLAGS
};

static bool parse_interval(const struct flag *flag, const char *text, void *us,
                           struct phrase *advice)
{
	return flag_duration(flag, text, us, advice) &&
	       ((*(double *)us >= flag->least && *(double *)us <= flag->most) ||
	        flag_advise(advice, "it must be from 100ms to 1h"));
}

static const struct flag flags[N_FLAGS] = {
	[INTERVAL] = {"interval", "TIME", "between frames, from 100ms to 1h (default: 1s)",
                      parse_interval, offsetof(struct options, interval_us), MIN_INTERVAL_US,
                      3600.0 * US_PER_SECOND, 0},
	[COUNT] = {"count", "N", "print so many frames, one below another; 0: without end",
                   flag_count, offsetof(struct options, count), 0, UINT32_MAX, 0},
};

static const struct flag_table flag_table = {&command_top, flags, N_FLAGS};

struct watch {
	struct client client;
	struct reading last;
	json_t *frame; /* that ends with that reading; NULL at first */
};

static int advance(struct watch *watch)
{
	struct reading reading;
	int error = reading_take(&watch->client, &reading);

	if (!error) {
		json_decref(watch->frame);
		watch->frame = frame_between(&watch->last, &reading);
		error = watch->frame ? 0 : -ENOMEM;
	}
	reading_release(&watch->last);
	watch->last = reading;
	return error;
}

static int print_frames(struct watch *watch, const struct options *options, bool as_json)
{
	const struct timeval interval = timeval_of((uint64_t)options->interval_us);
	int error = 0;

	for (uint64_t i = 0; !error && (options->count == 0 || i < options->count); i++) {
		nanosleep(&(struct timespec){interval.tv_sec, interval.tv_usec * 1000}, NULL);
		error = advance(watch);
		if (error)
			break;
		if (as_json) {
			json_dumpf(watch->frame, stdout, JSON_REAL_PRECISION(9));
		} else {
			fputs(i > 0 ? "\n" : "", stdout);
			error = layout_print(watch->frame, (struct room){UINT_MAX, UINT_MAX},
			                     stdout);
		}
		if (putchar('\n') == EOF || fflush(stdout) != 0)
			break;
	}
	return error;
}

static int fill_screen(struct watch *watch, const struct options *options)
{
	static char buffer[SCREEN_BUFFER_SIZE]; /* a screen in one write does not flicker */
	uint64_t due_us = clock_now_us() + MIN(FIRST_SCREEN_US, (uint64_t)options->interval_us);
	enum terminal_news news;
	int error = 0;

	setvbuf(stdout, buffer, _IOFBF, sizeof(buffer));
	client_set_timeout(&watch->client, SCREEN_PATIENCE_S);
	terminal_enter();
	while (!error && (news = terminal_wait(due_us)) != TERMINAL_QUIT) {
		if (news == TERMINAL_TIME_UP) {
			error = advance(watch);
			due_us = clock_now_us() + (uint64_t)options->interval_us;
		}
		if (!error && watch->frame)
			error = layout_print(watch->frame, terminal_clear(), stdout);
		fflush(stdout);
	}
	terminal_leave();
	return error;
}

static int run(const struct global_options *global, int argc, char **argv)
{
	struct options options = {.interval_us = US_PER_SECOND, .count = 1};
	bool given[N_FLAGS] = {0};
	struct watch watch = {0};
	const int status = flags_read(&flag_table, argc, argv, &options, given, NULL);

	if (status != EXIT_SUCCESS)
		return status;
	if (client_open(&watch.client, global->socket) != 0)
		return EXIT_FAILURE;
	watch.client.quiet = true; /* what is said on the other screen would vanish with it */

	int error = reading_take(&watch.client, &watch.last);

	if (!error)
		error = !global->json && !given[COUNT] && terminal_is_usable()
		                ? fill_screen(&watch, &options)
		                : print_frames(&watch, &options, global->json);
	if (error == -ENOMEM)
		fputs("shunt: out of memory\n", stderr);
	else if (error)
		fprintf(stderr, "shunt: the router at %s no longer answers\n", watch.client.path);
	json_decref(watch.frame);
	reading_release(&watch.last);
	client_close(&watch.client);
	return error ? EXIT_FAILURE : EXIT_SUCCESS;
}

static void print_flags(void)
{
	flags_print_help(&flag_table, 0);
}

const struct command command_top = {
	.name = "top",
	.arguments = "[--interval TIME] [--count N]",
	.summary = "watch rates, shares, drops and workers",
	.help = "Shows how busy each worker is, the rates of ports, each group's target and actual\n"
		"shares, elephants and drops. On a terminal it fills the screen until you press q.\n"
		"Elsewhere, or with --json, it prints one frame unless --count says otherwise.\n\n",
	.print_more_help = print_flags,
	.run = run,
};

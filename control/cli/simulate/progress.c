#include "control/cli/simulate/progress.h"

#include <stdio.h>
#include <unistd.h>

#include "control/clock.h"

enum {
	FIRST_US = 2 * US_PER_SECOND,
	TERMINAL_US = US_PER_SECOND / 5,
	LOG_US = 10 * US_PER_SECOND,
};

#define ERASE_LINE "\r\033[K"

struct progress progress_start(void)
{
	return (struct progress){
		.task = "",
		.due_us = clock_now_us() + FIRST_US,
		.on_terminal = isatty(STDERR_FILENO),
	};
}

struct progress progress_quiet(void)
{
	return (struct progress){.due_us = UINT64_MAX};
}

void progress_task(struct progress *progress, const char *task, double before, double weight)
{
	progress->task = task;
	progress->before = before;
	progress->weight = weight;
}

void progress_report(struct progress *progress, double done)
{
	uint64_t now_us = clock_now_us();

	if (now_us < progress->due_us)
		return;
	progress->due_us = now_us + (progress->on_terminal ? TERMINAL_US : LOG_US);
	progress->on_screen = progress->on_terminal;
	fprintf(stderr,
	        progress->on_terminal ? ERASE_LINE "shunt: %.0f%%, %s" : "shunt: %.0f%%, %s\n",
	        100 * (progress->before + progress->weight * done), progress->task);
}

void progress_clear(struct progress *progress)
{
	if (progress->on_screen)
		fputs(ERASE_LINE, stderr);
	progress->on_screen = false;
}

static bool on_progress(void *progress, double done)
{
	progress_report(progress, done);
	return true;
}

static double cpu_time_us(void *context __attribute__((unused)))
{
	struct timespec time;

	clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
	return (double)time.tv_sec * US_PER_SECOND + (double)time.tv_nsec / 1000;
}

struct lb_sim_monitor progress_monitor(struct progress *progress)
{
	return (struct lb_sim_monitor){on_progress, cpu_time_us, progress};
}

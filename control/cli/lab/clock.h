/*
 * A lab's time, in seconds from any start. Any thread may call.
 */
#ifndef SHUNT_CONTROL_CLI_LAB_CLOCK_H
#define SHUNT_CONTROL_CLI_LAB_CLOCK_H

#include <time.h>

static inline double lab_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

/* For a time that is not negative. */
static inline struct timespec lab_timespec(double seconds)
{
	time_t whole = (time_t)seconds;

	return (struct timespec){whole, (long)((seconds - (double)whole) * 1e9)};
}

static inline void lab_sleep_until(double when)
{
	const struct timespec time = lab_timespec(when);

	clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &time, NULL);
}

#endif

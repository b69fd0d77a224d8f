/*
 * The control thread's clock. Only the event loop's callbacks read it; all else is given the time.
 */
#ifndef SHUNT_CONTROL_CLOCK_H
#define SHUNT_CONTROL_CLOCK_H

#include <stdint.h>
#include <stdio.h>
#include <sys/time.h>
#include <time.h>

enum {
	US_PER_SECOND = 1000000,
	TIME_TEXT_SIZE = 32,
};

static inline uint64_t clock_read_us(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return (uint64_t)now.tv_sec * US_PER_SECOND + now.tv_nsec / 1000;
}

static inline uint64_t clock_now_us(void)
{
	return clock_read_us(CLOCK_MONOTONIC);
}

/* Only for timestamps that others read, since it may jump. */
static inline uint64_t clock_time_of_day_us(void)
{
	return clock_read_us(CLOCK_REALTIME);
}

/* "2026-03-01T09:30:00.250Z" (RFC 3339). Returns `text`. */
static inline const char *time_format(uint64_t time_of_day_us, char text[TIME_TEXT_SIZE])
{
	const time_t seconds = (time_t)(time_of_day_us / US_PER_SECOND);
	struct tm utc;
	size_t used = strftime(text, TIME_TEXT_SIZE, "%FT%T", gmtime_r(&seconds, &utc));

	snprintf(text + used, TIME_TEXT_SIZE - used, ".%03uZ",
	         (unsigned)(time_of_day_us % US_PER_SECOND / 1000));
	return text;
}

static inline struct timeval timeval_of(uint64_t us)
{
	return (struct timeval){(time_t)(us / US_PER_SECOND), (suseconds_t)(us % US_PER_SECOND)};
}

#endif

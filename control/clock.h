/*
 * The control thread's clock. Only the event loop's callbacks read it; all else is given the time.
 */
#ifndef SHUNT_CONTROL_CLOCK_H
#define SHUNT_CONTROL_CLOCK_H

#include <stdint.h>
#include <sys/time.h>
#include <time.h>

enum {
	US_PER_SECOND = 1000000
};

static inline uint64_t clock_now_us(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (uint64_t)now.tv_sec * US_PER_SECOND + now.tv_nsec / 1000;
}

static inline struct timeval timeval_of(uint64_t us)
{
	return (struct timeval){(time_t)(us / US_PER_SECOND), (suseconds_t)(us % US_PER_SECOND)};
}

#endif

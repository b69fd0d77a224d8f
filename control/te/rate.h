/*
 * A rate, from two readings of a byte counter. A zeroed one has had no reading yet.
 */
#ifndef SHUNT_CONTROL_TE_RATE_H
#define SHUNT_CONTROL_TE_RATE_H

#include <stdbool.h>
#include <stdint.h>

#include "control/clock.h"

struct rate {
	uint64_t bytes, at_us; /* the last reading */
	double bps;            /* since the one before it */
};

static inline double rate_update(struct rate *rate, uint64_t bytes, uint64_t now_us)
{
	if (rate->at_us > 0 && now_us > rate->at_us)
		rate->bps = (double)(bytes - rate->bytes) * 8 * US_PER_SECOND /
		            (double)(now_us - rate->at_us);
	rate->bytes = bytes;
	rate->at_us = now_us;
	return rate->bps;
}

/* A timer that was late fires again early, and so short a period would measure only noise. */
static inline bool rate_period_too_short(uint64_t elapsed_us, uint64_t interval_us)
{
	return elapsed_us < interval_us / 2;
}

#endif

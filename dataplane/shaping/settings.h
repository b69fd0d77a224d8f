/*
 * What a shaper is told to do. Plain values, for any thread.
 */
#ifndef SHUNT_DATAPLANE_SHAPING_SETTINGS_H
#define SHUNT_DATAPLANE_SHAPING_SETTINGS_H

#include <stdint.h>

enum {
	/* Classes below this one are values of TC. It is for the router's own protocols. */
	SHAPER_CONTROL = 8,
	SHAPER_CLASSES,

	/* Level 0 is that class's, and goes first. The classes of the last level share it. */
	SHAPER_WEIGHTED = SHAPER_CLASSES,
	SHAPER_LEVELS,
};

/* A class that has neither waits in the queue of class 0, which must have one. */
struct shaper_service {
	uint32_t priority; /* its level, which no other may have */
	uint32_t weight;
};

/* It has no padding, so two can be compared as bytes. */
struct shaper_settings {
	uint64_t rate_bps;
	uint64_t depth_us; /* of each queue, at that rate */
	uint64_t longest_frame;
	struct shaper_service services[SHAPER_CONTROL];
};

static inline uint64_t shaper_bytes_in(const struct shaper_settings *settings, uint64_t us)
{
	return settings->rate_bps / 8 * us / 1000000;
}

#endif

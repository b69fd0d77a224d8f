/*
 * Whether a receive queue may have overflowed. Few drivers count that, and none cheaply, but a
 * queue that has been full gives a run of bursts as long as its driver ever makes them.
 *
 * A `struct backlog` belongs to one worker, and starts zeroed.
 */
#ifndef SHUNT_DATAPLANE_IO_BACKLOG_H
#define SHUNT_DATAPLANE_IO_BACKLOG_H

#include <stdbool.h>
#include <stdint.h>

enum {
	BACKLOG_LEAST_FULL_BURST = 32, /* vector drivers may stop there */
	BACKLOG_SHORTEST_QUEUE = 256
};

struct backlog {
	uint32_t full_burst; /* the longest yet */
	uint64_t frames;     /* in the present run of such bursts */
};

/* After each poll. */
static inline bool backlog_note(struct backlog *backlog, unsigned n_frames)
{
	if (n_frames < BACKLOG_LEAST_FULL_BURST || n_frames < backlog->full_burst) {
		backlog->frames = 0;
		return false;
	}
	backlog->full_burst = n_frames;
	backlog->frames += n_frames;
	return backlog->frames >= BACKLOG_SHORTEST_QUEUE;
}

#endif

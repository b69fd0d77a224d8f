/*
 * What a `struct capture` holds. Private to capture.c, which reads frames, and witness.c, which
 * writes them.
 */
#ifndef SHUNT_DATAPLANE_CAPTURE_STATE_H
#define SHUNT_DATAPLANE_CAPTURE_STATE_H

#include <pcap/pcap.h>
#include <time.h>

#include "dataplane/capture.h"
#include "dataplane/ring.h"

/* One witness's share, which it alone writes. */
struct capture_lane {
	struct ring_ends ends;
	alignas(64) struct ring ring;
	uint64_t taken, missed, missed_then; /* the last as of the last frame that was taken */
};

struct capture {
	struct capture_settings settings;
	struct bpf_insn program[CAPTURE_MAX_PROGRAM];
	uint64_t end_ns;   /* by the monotonic clock */
	uint64_t epoch_ns; /* the time of day at which that clock read 0 */

	/* The reader's. */
	alignas(64) struct dataplane *dataplane;
	size_t region_size;
	unsigned place; /* in the tables; MAX_CAPTURES once it has stopped */
	uint64_t n_read;
	struct capture_lane *peeked;

	/* One for each worker, and then software's. The rings' words follow. */
	unsigned n_lanes;
	struct capture_lane lanes[MAX_WORKERS + 1];
	uint64_t words[];
};

static inline uint64_t capture_clock_ns(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return (uint64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

#endif

/*
 * Flowlets: a bucket that has been given to another member stays with its old one until its packets
 * pause, so that the first on the new path does not overtake the last on the old.
 *
 * The group's table names the new member. Each worker remembers the old one, since only it knows
 * whether an earlier move has happened yet. All of a flow comes to one worker, so workers share
 * nothing, and need not agree on when a bucket moves.
 */
#ifndef SHUNT_DATAPLANE_FLOWLETS_H
#define SHUNT_DATAPLANE_FLOWLETS_H

#include <stdint.h>

enum {
	FLOWLET_WAIT_BITS = 23,
	FLOWLET_MAX_DEADLINE_US = (1 << FLOWLET_WAIT_BITS) - 1,
};

struct flowlet_settings {
	uint32_t gap_us;      /* the pause that is long enough; 0: buckets move at once */
	uint32_t deadline_us; /* the longest wait for one */
	uint64_t may_linger;  /* a bit for each member on which a bucket may wait */
};

/* One worker's memory of one bucket. It starts zeroed. */
struct flowlet {
	uint32_t seen_us;    /* its last packet's time, which wraps */
	uint32_t member : 8; /* that its last packet took */
	uint32_t used : 1;
	uint32_t waited_us : FLOWLET_WAIT_BITS;
};

/* How buckets that had carried traffic came to their new members. */
struct flowlet_moves {
	uint64_t at_gap, at_deadline, at_failure;
};

#endif

/*
 * Copies of chosen frames, for the control thread to read. Each worker has a bounded ring of its
 * own for each capture, and counts what finds no room there, so a slow reader delays nobody.
 *
 * These are for the writer's thread alone; witness.h is the workers' side.
 */
#ifndef SHUNT_DATAPLANE_CAPTURE_H
#define SHUNT_DATAPLANE_CAPTURE_H

#include <assert.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "dataplane/capacity.h"
#include "dataplane/drop.h"

struct capture;
struct dataplane;

#define CAPTURE_ANY UINT32_MAX
#define NOT_DROPPED DROP_REASON_COUNT

enum {
	CAPTURE_MAX_PROGRAM = 1024
};

enum capture_direction {
	CAPTURE_IN = 1 << 0,
	CAPTURE_OUT = 1 << 1,
};

/* Of classic BPF. libpcap's type for it has the same name as the kernel's for eBPF. */
struct capture_instruction {
	uint16_t code;
	uint8_t jt, jf;
	uint32_t k;
};

/* A frame must meet all of these. */
struct capture_settings {
	unsigned directions;
	uint64_t reasons;   /* a bit for each; with none, frames are taken as they come and leave */
	uint32_t interface; /* or CAPTURE_ANY; a device's includes its VLANs */
	uint32_t label;     /* or CAPTURE_ANY; at any depth */
	const struct capture_instruction *program; /* read only by capture_start() */
	size_t n_instructions;                     /* or 0 */

	uint32_t snapshot;    /* the most bytes of each, up to MAX_FRAME */
	uint64_t count;       /* or 0, for no limit */
	uint64_t duration_ns; /* likewise */
};

static_assert(DROP_REASON_COUNT < 64, "each reason needs a bit");

struct captured {
	uint64_t time_ns;      /* of day */
	uint64_t missed;       /* by the same worker, since the last frame that it took */
	uint32_t size, length; /* as it was, and of `frame` */
	uint16_t interface;    /* a device's own */
	uint8_t direction;     /* enum capture_direction */
	uint8_t reason;        /* enum drop_reason, or NOT_DROPPED */
	uint8_t frame[];
};

/* -EBUSY if there are MAX_CAPTURES; -EINVAL for a program that is not valid, or that could loop. */
int capture_start(struct dataplane *dataplane, const struct capture_settings *settings,
                  struct capture **capture);
/* No more frames are taken, but those that have been can still be read. */
void capture_stop(struct capture *capture);
void capture_free(struct capture *capture);

/* The oldest frame that is waiting, which stays until capture_pop(); or NULL. */
const struct captured *capture_peek(struct capture *capture);
void capture_pop(struct capture *capture);

/* Whether it has been stopped, or has reached its count or its time. */
bool capture_is_over(struct capture *capture);
/* The frames that it wanted, and had no room for. */
uint64_t capture_missed(const struct capture *capture);

#endif

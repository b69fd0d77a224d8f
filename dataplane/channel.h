/*
 * A ring of the size that punts and injections need, with its memory. A zeroed channel is empty.
 */
#ifndef SHUNT_DATAPLANE_CHANNEL_H
#define SHUNT_DATAPLANE_CHANNEL_H

#include "dataplane/ring.h"

enum {
	CHANNEL_WORDS = (1 << 18) / sizeof(uint64_t)
};

struct channel {
	struct ring_ends ends;
	uint64_t words[CHANNEL_WORDS + RING_SPARE_WORDS];
};

static inline struct ring channel_ring(struct channel *channel)
{
	return (struct ring){&channel->ends, channel->words, CHANNEL_WORDS};
}

#endif

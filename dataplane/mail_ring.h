/*
 * A ring of the size that punts and injections need, with its memory. A zeroed one is empty.
 */
#ifndef SHUNT_DATAPLANE_MAIL_RING_H
#define SHUNT_DATAPLANE_MAIL_RING_H

#include "dataplane/ring.h"

enum {
	MAIL_RING_WORDS = (1 << 18) / sizeof(uint64_t)
};

struct mail_ring {
	struct ring_ends ends;
	uint64_t words[MAIL_RING_WORDS + RING_SPARE_WORDS];
};

static inline struct ring mail_ring(struct mail_ring *mail)
{
	return (struct ring){&mail->ends, mail->words, MAIL_RING_WORDS};
}

#endif

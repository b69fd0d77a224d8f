/*
 * A port's frames while they wait: a queue for each class, and the choice among those of one level.
 *
 * Weighted queues are served by start-time fair queuing, in bytes. So any two that stay busy are
 * never further from their shares than a frame of each, and an idle one saves up nothing.
 *
 * A `struct queues` belongs to one thread.
 */
#ifndef SHUNT_DATAPLANE_SHAPING_QUEUES_H
#define SHUNT_DATAPLANE_SHAPING_QUEUES_H

#include <stdbool.h>

#include "dataplane/shaping/settings.h"

struct rte_mbuf;

struct class_queue {
	struct rte_mbuf **frames; /* a ring */
	uint32_t first, count, most_frames;
	uint64_t bytes, most_bytes;
	uint64_t cost; /* of a byte */
	uint64_t debt; /* the cost of what it has sent, beyond the one that was served last */
};

struct queues {
	uint32_t buffers, n_frames;
	uint32_t busy;                    /* a bit for each queue that has frames */
	uint32_t members[SHAPER_LEVELS];  /* likewise */
	uint8_t queue_of[SHAPER_CLASSES]; /* by class */
	struct class_queue queues[SHAPER_CLASSES];
};

/* For up to `buffers` frames in all. Release it even after a failure; that frees the frames. */
int queues_init(struct queues *queues, uint32_t buffers);
void queues_release(struct queues *queues);

/* Before the first frame, and whenever they change. Frames that are waiting stay where they are. */
void queues_configure(struct queues *queues, const struct shaper_settings *settings);

/* Returns false, and leaves the frame the caller's, if there is no room. */
bool queues_put(struct queues *queues, unsigned class, struct rte_mbuf *mbuf);

static inline bool queues_have(const struct queues *queues, unsigned level)
{
	return queues->busy & queues->members[level];
}

/* The next frame of a level that has one. */
struct rte_mbuf *queues_take(struct queues *queues, unsigned level);

#endif

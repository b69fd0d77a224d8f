/*
 * One memif link to the device under test, from either end: a queue each way, polled by one thread.
 *
 * Frames are built and read where they lie in shared memory. That is what makes the generator
 * cheaper for each frame than any device, which has to fill and free buffers of its own.
 */
#ifndef SHUNT_BENCH_LINK_H
#define SHUNT_BENCH_LINK_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>

#include "tests/bench/generator/memif_protocol.h"

enum {
	LINK_MAX_REGIONS = 16,
	LINK_MAX_LOG2_SLOTS = 14
};

/* Our side of a ring. The leads make the four pairs of role and direction behave alike. */
struct queue {
	struct memif_slot *slots;
	_Atomic uint16_t *ours, *theirs;
	uint16_t our_lead, their_lead;
	uint16_t mask;
	uint16_t next;
};

struct link {
	struct queue tx, rx;
	uint8_t *regions[LINK_MAX_REGIONS];
	uint32_t buffer_size; /* of the buffers that we offer as the client; 0 as the server */
	int socket;
};

struct link_layout {
	unsigned log2_slots;
	unsigned buffer_size;
	unsigned rx_queue; /* the one that the device sends on; those before it stay empty */
};

/* These return 0 or a negative errno. The link lasts as long as the process. */
int link_connect(struct link *link, const char *path, const struct link_layout *layout);
int link_listen(struct link *link, const char *path);
int link_accept(struct link *link);

/* Slots that are ours: free ones in the tx queue, received frames in the rx queue. */
static inline unsigned queue_available(const struct queue *queue)
{
	uint16_t theirs = atomic_load_explicit(queue->theirs, memory_order_acquire);

	return (uint16_t)(theirs + queue->their_lead - queue->next);
}

static inline struct memif_slot *queue_slot(const struct queue *queue, unsigned ahead)
{
	return &queue->slots[(queue->next + ahead) & queue->mask];
}

/* Hands the next `count` slots to the device. */
static inline void queue_advance(struct queue *queue, unsigned count)
{
	queue->next += count;
	atomic_store_explicit(queue->ours, queue->next + queue->our_lead, memory_order_release);
}

static inline uint8_t *link_buffer(const struct link *link, const struct memif_slot *slot)
{
	return link->regions[slot->region % LINK_MAX_REGIONS] + slot->offset;
}

#endif

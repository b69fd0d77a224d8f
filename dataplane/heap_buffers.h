/*
 * Packet buffers on the heap, for replays and traces, which run without DPDK's pools. Each has no
 * more room than its frame may need, so that a sanitizer sees an overrun. For one thread at a time.
 */
#ifndef SHUNT_DATAPLANE_HEAP_BUFFERS_H
#define SHUNT_DATAPLANE_HEAP_BUFFERS_H

#include "dataplane/replicate.h"

/* Makes an empty one. The caller frees its `buf_addr`. */
int heap_buffer_make(struct rte_mbuf *mbuf, uint32_t size);

/* Makes the copies of one frame, and keeps them until it is cleared. */
struct heap_copier {
	struct copier copier;
	unsigned count;
	struct rte_mbuf mbufs[MAX_COPIES];
};

/* NULL if there is no memory. */
struct heap_copier *heap_copier_create(void);
void heap_copier_clear(struct heap_copier *heap);
void heap_copier_free(struct heap_copier *heap);

#endif

#include "dataplane/heap_buffers.h"

#include <errno.h>
#include <stdlib.h>

int heap_buffer_make(struct rte_mbuf *mbuf, uint32_t size)
{
	uint32_t room = RTE_PKTMBUF_HEADROOM + size + ETHER_MIN_FRAME;

	*mbuf = (struct rte_mbuf){.buf_addr = malloc(room),
	                          .buf_len = room,
	                          .data_off = RTE_PKTMBUF_HEADROOM,
	                          .nb_segs = 1};
	return mbuf->buf_addr ? 0 : -ENOMEM;
}

static struct rte_mbuf *allocate(struct copier *copier, const struct rte_mbuf *original)
{
	struct heap_copier *heap = (struct heap_copier *)copier;

	if (heap_buffer_make(&heap->mbufs[heap->count], original->data_len) != 0)
		return NULL;
	return &heap->mbufs[heap->count++];
}

struct heap_copier *heap_copier_create(void)
{
	struct heap_copier *heap = aligned_alloc(RTE_CACHE_LINE_SIZE, sizeof(*heap));

	if (heap) {
		heap->copier = (struct copier){.allocate = allocate};
		heap->count = 0;
	}
	return heap;
}

void heap_copier_clear(struct heap_copier *heap)
{
	while (heap->count > 0)
		free(heap->mbufs[--heap->count].buf_addr);
}

void heap_copier_free(struct heap_copier *heap)
{
	if (heap)
		heap_copier_clear(heap);
	free(heap);
}

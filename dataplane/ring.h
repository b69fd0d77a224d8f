/*
 * A bounded queue of messages of any size, from one thread to one other, in memory that its owner
 * provides. Neither ever waits. A zeroed ring is empty.
 */
#ifndef SHUNT_DATAPLANE_RING_H
#define SHUNT_DATAPLANE_RING_H

#include <stdalign.h>
#include <stddef.h>
#include <stdint.h>

enum {
	RING_MAX_MESSAGE = 1 << 14,
	/* Each message follows its length. One that starts near the end runs on past it. */
	RING_SPARE_WORDS = RING_MAX_MESSAGE / sizeof(uint64_t) + 1,
};

struct ring_ends {
	alignas(64) size_t written; /* in words, as is `read` */
	alignas(64) size_t read;
};

struct ring {
	struct ring_ends *ends;
	uint64_t *words; /* so many, which is a power of 2, and RING_SPARE_WORDS more */
	size_t n_words;
};

static inline uint64_t *ring_at(struct ring ring, size_t position)
{
	return &ring.words[position & (ring.n_words - 1)];
}

/* For the producer. */
static inline size_t ring_words_used(struct ring ring)
{
	return ring.ends->written - __atomic_load_n(&ring.ends->read, __ATOMIC_ACQUIRE);
}

/* For the producer: room for a message, which ring_commit() then sends; or NULL. */
static inline void *ring_reserve(struct ring ring, size_t size)
{
	size_t length = 1 + (size + sizeof(uint64_t) - 1) / sizeof(uint64_t);
	uint64_t *message = ring_at(ring, ring.ends->written);

	if (size > RING_MAX_MESSAGE || ring_words_used(ring) + length > ring.n_words)
		return NULL;
	*message = length;
	return message + 1;
}

static inline void ring_commit(struct ring ring)
{
	size_t written = ring.ends->written;

	__atomic_store_n(&ring.ends->written, written + *ring_at(ring, written), __ATOMIC_RELEASE);
}

/* For the consumer: the oldest message, which stays until ring_pop(); or NULL. */
static inline const void *ring_peek(struct ring ring)
{
	if (ring.ends->read == __atomic_load_n(&ring.ends->written, __ATOMIC_ACQUIRE))
		return NULL;
	return ring_at(ring, ring.ends->read) + 1;
}

static inline void ring_pop(struct ring ring)
{
	size_t read = ring.ends->read;

	__atomic_store_n(&ring.ends->read, read + *ring_at(ring, read), __ATOMIC_RELEASE);
}

#endif

/*
 * A bounded queue of messages of any size, from one thread to one other. Neither ever waits. A
 * zeroed channel is empty.
 */
#ifndef SHUNT_DATAPLANE_CHANNEL_H
#define SHUNT_DATAPLANE_CHANNEL_H

#include <stdalign.h>
#include <stddef.h>
#include <stdint.h>

enum {
	CHANNEL_SIZE = 1 << 18,
	CHANNEL_MAX_MESSAGE = 1 << 14
};

struct channel {
	alignas(64) size_t written; /* in words, as is `read` */
	alignas(64) size_t read;
	/* Each message follows its length. One that starts near the end runs on past it. */
	alignas(64) uint64_t words[(CHANNEL_SIZE + CHANNEL_MAX_MESSAGE) / sizeof(uint64_t) + 1];
};

static inline uint64_t *channel_at(struct channel *channel, size_t position)
{
	return &channel->words[position % (CHANNEL_SIZE / sizeof(uint64_t))];
}

/* For the producer: room for a message, which channel_commit() then sends; or NULL. */
static inline void *channel_reserve(struct channel *channel, size_t size)
{
	size_t length = 1 + (size + sizeof(uint64_t) - 1) / sizeof(uint64_t);
	size_t used = channel->written - __atomic_load_n(&channel->read, __ATOMIC_ACQUIRE);
	uint64_t *message = channel_at(channel, channel->written);

	if (size > CHANNEL_MAX_MESSAGE || (used + length) * sizeof(uint64_t) > CHANNEL_SIZE)
		return NULL;
	*message = length;
	return message + 1;
}

static inline void channel_commit(struct channel *channel)
{
	__atomic_store_n(&channel->written,
	                 channel->written + *channel_at(channel, channel->written),
	                 __ATOMIC_RELEASE);
}

/* For the consumer: the oldest message, which stays until channel_pop(); or NULL. */
static inline const void *channel_peek(struct channel *channel)
{
	if (channel->read == __atomic_load_n(&channel->written, __ATOMIC_ACQUIRE))
		return NULL;
	return channel_at(channel, channel->read) + 1;
}

static inline void channel_pop(struct channel *channel)
{
	__atomic_store_n(&channel->read, channel->read + *channel_at(channel, channel->read),
	                 __ATOMIC_RELEASE);
}

#endif

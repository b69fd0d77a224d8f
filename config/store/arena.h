/*
 * Memory that is taken in small pieces and given back all at once. A zeroed arena is empty.
 * One thread at a time may use it.
 */
#ifndef SHUNT_CONFIG_STORE_ARENA_H
#define SHUNT_CONFIG_STORE_ARENA_H

#include <stddef.h>

struct arena {
	struct arena_block *newest;
};

/* Zeroed, and aligned for pointers and doubles. NULL if there is no memory. */
void *arena_alloc(struct arena *arena, size_t size);

/* Copies `size` bytes and adds a terminating zero. NULL if there is no memory. */
char *arena_copy(struct arena *arena, const void *bytes, size_t size);

/* Takes back every piece, but keeps a block for the next ones. */
void arena_reset(struct arena *arena);
void arena_release(struct arena *arena);

#endif

#include "config/store/arena.h"

#include <stdalign.h>
#include <stdlib.h>
#include <string.h>

enum {
	BLOCK_SIZE = 64 * 1024,
	ALIGNMENT = 8
};

struct arena_block {
	struct arena_block *older;
	size_t size, used;
	alignas(ALIGNMENT) char bytes[];
};

static void *take(struct arena *arena, size_t size)
{
	struct arena_block *block = arena->newest;

	size = (size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
	if (!block || block->size - block->used < size) {
		size_t block_size = size > BLOCK_SIZE ? size : BLOCK_SIZE;

		block = malloc(sizeof(*block) + block_size);
		if (!block)
			return NULL;
		*block = (struct arena_block){.older = arena->newest, .size = block_size};
		arena->newest = block;
	}
	block->used += size;
	return block->bytes + block->used - size;
}

void *arena_alloc(struct arena *arena, size_t size)
{
	void *piece = take(arena, size);

	return piece ? memset(piece, 0, size) : NULL;
}

char *arena_copy(struct arena *arena, const void *bytes, size_t size)
{
	char *copy = take(arena, size + 1);

	if (!copy)
		return NULL;
	memcpy(copy, bytes, size);
	copy[size] = '\0';
	return copy;
}

static void free_blocks(struct arena_block *block)
{
	while (block) {
		struct arena_block *older = block->older;

		free(block);
		block = older;
	}
}

void arena_reset(struct arena *arena)
{
	if (!arena->newest)
		return;
	free_blocks(arena->newest->older);
	arena->newest->older = NULL;
	arena->newest->used = 0;
}

void arena_release(struct arena *arena)
{
	free_blocks(arena->newest);
	arena->newest = NULL;
}

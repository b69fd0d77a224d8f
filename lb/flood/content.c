#include "lb/flood/content.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "lb/random.h"

/* The stamps and the bytes are one allocation. */
int lb_content_reserve(struct content *content, size_t size)
{
	uint32_t room = parts_in(size);

	if (room <= content->room)
		return 0;

	uint64_t *stamps = calloc(room, sizeof(*stamps) + LB_FLOOD_PART);

	if (!stamps)
		return -ENOMEM;
	if (content->room > 0) {
		memcpy(stamps, content->stamps, content->room * sizeof(*stamps));
		memcpy(stamps + room, content->bytes, part_offset(content->room));
	}
	free(content->stamps);
	content->stamps = stamps;
	content->bytes = (uint8_t *)(stamps + room);
	content->room = room;
	return 0;
}

int lb_content_copy(struct content *copy, const struct content *content)
{
	int err = lb_content_reserve(copy, content->size);

	if (err)
		return err;
	copy->version = content->version;
	copy->size = content->size;
	if (content->size > 0) {
		memcpy(copy->stamps, content->stamps, parts_in(content->size) * sizeof(uint64_t));
		memcpy(copy->bytes, content->bytes, content->size);
	}
	return 0;
}

void lb_content_release(struct content *content)
{
	free(content->stamps);
	*content = (struct content){0};
}

uint64_t lb_content_digest(const struct content *content)
{
	uint64_t digest = 0;

	for (uint32_t i = 0; i < parts_in(content->size); i++)
		digest += lb_random_stream(content->stamps[i], i).state;
	return digest;
}

void lb_content_update(struct content *content, const uint8_t *bytes, size_t size)
{
	/* A record of one part always travels whole, and its stamp does not. */
	bool comparable = size > LB_FLOOD_PART && content->size > LB_FLOOD_PART;

	content->version++;
	for (uint32_t i = 0; i < parts_in(size); i++) {
		size_t at = part_offset(i), length = parts_size(size, i, 1);

		if (comparable && at < content->size && length == parts_size(content->size, i, 1) &&
		    memcmp(content->bytes + at, bytes + at, length) == 0)
			continue;
		memmove(content->bytes + at, bytes + at, length);
		content->stamps[i] = content->version;
	}
	content->size = size;
	content->digest = lb_content_digest(content);
}

void lb_content_restamp(struct content *content, uint64_t version)
{
	content->version = version;
	for (uint32_t i = 0; i < parts_in(content->size); i++)
		content->stamps[i] = version;
	content->digest = lb_content_digest(content);
}

/*
 * One version of a record, in parts. Private to lb/flood/.
 *
 * The origin stamps each part with the version that last changed it. So the parts that a holder of
 * an older version lacks are those with later stamps, and a digest of the stamps shows when it has
 * them all, whichever peers they came from.
 */
#ifndef SHUNT_LB_FLOOD_CONTENT_H
#define SHUNT_LB_FLOOD_CONTENT_H

#include "lb/flood.h"

/* All zero is the content of a record that has no version. */
struct content {
	uint64_t version, digest;
	int64_t published_us;
	uint32_t size;
	uint32_t room; /* in parts */
	uint64_t *stamps;
	uint8_t *bytes;
};

static inline uint32_t parts_in(size_t size)
{
	return (size + LB_FLOOD_PART - 1) / LB_FLOOD_PART;
}

static inline size_t part_offset(uint32_t part)
{
	return (size_t)part * LB_FLOOD_PART;
}

/* Of `count` parts of a record of `size` bytes. Only its last can be short. */
static inline size_t parts_size(size_t size, uint32_t first, uint32_t count)
{
	size_t end = part_offset(first + count);

	return (end < size ? end : size) - part_offset(first);
}

/* Further parts have a stamp of 0. */
int lb_content_reserve(struct content *content, size_t size);
int lb_content_copy(struct content *copy, const struct content *content);
void lb_content_release(struct content *content);

uint64_t lb_content_digest(const struct content *content);

/* Makes it the next version, which has these bytes. There must be room for them. */
void lb_content_update(struct content *content, const uint8_t *bytes, size_t size);
/* Gives it a new version that shares no part with any other. */
void lb_content_restamp(struct content *content, uint64_t version);

#endif

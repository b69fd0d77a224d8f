/*
 * Where a bucket's flows go while its member is dead: to the member of the first bucket in this
 * sequence that has a live one. Workers search it at once, and the group's next table follows it.
 */
#ifndef SHUNT_DATAPLANE_DETOUR_H
#define SHUNT_DATAPLANE_DETOUR_H

#include <stddef.h>
#include <stdint.h>

#include "dataplane/capacity.h"

/*
 * Step 0 is the bucket itself, and an odd stride visits all the rest. It differs by bucket, so the
 * survivors share the load by their weights.
 */
static inline size_t detour_bucket(size_t bucket, size_t step)
{
	size_t stride = (uint32_t)bucket * UINT32_C(0x9e3779b9) >> (32 - BUCKET_BITS) | 1;

	return (bucket + step * stride) % BUCKET_COUNT;
}

#endif

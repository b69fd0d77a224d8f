/*
 * Address space for large, sparse tables. It reads as zeros, and takes memory only where it is
 * written, so a table never has to move and a small router stays small. Any thread may call.
 */
#ifndef SHUNT_DATAPLANE_REGION_H
#define SHUNT_DATAPLANE_REGION_H

#include <stddef.h>

#define HUGE_PAGE_SIZE ((size_t)2 << 20)
#define HUGE_PAGE_ALIGNED __attribute__((aligned(HUGE_PAGE_SIZE)))

enum {
	REGION_ANY_NODE = -1
};

/* Starts on a huge page's boundary, and prefers the NUMA node. NULL if there is no room. */
void *region_reserve(size_t size, int node);
void region_release(void *region, size_t size);

/*
 * Asks for huge pages under a part that is still unused and starts on a huge page's boundary:
 * reserved ones where there are any, and otherwise transparent ones.
 */
void region_use_huge_pages(void *start, size_t size, int node);

/* Backs a part with memory now, so that the worker that first writes there is not held up. */
void region_populate(void *start, size_t size);

#endif

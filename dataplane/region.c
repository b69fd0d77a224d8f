#include "dataplane/region.h"

#include <numa.h>
#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
	ANONYMOUS = MAP_PRIVATE | MAP_ANONYMOUS,
	READ_WRITE = PROT_READ | PROT_WRITE
};

static size_t whole_huge_pages(size_t size)
{
	return (size + HUGE_PAGE_SIZE - 1) & ~(HUGE_PAGE_SIZE - 1);
}

static void prefer_node(void *start, size_t size, int node)
{
	if (node == REGION_ANY_NODE || numa_available() < 0 || numa_max_node() == 0)
		return;
	numa_set_bind_policy(0);
	numa_tonode_memory(start, size, node);
}

void *region_reserve(size_t size, int node)
{
	size = whole_huge_pages(size);

	char *mapped =
		mmap(NULL, size + HUGE_PAGE_SIZE, READ_WRITE, ANONYMOUS | MAP_NORESERVE, -1, 0);
	if (mapped == MAP_FAILED)
		return NULL;

	size_t before = -(uintptr_t)mapped & (HUGE_PAGE_SIZE - 1);
	char *region = mapped + before;

	if (before > 0)
		munmap(mapped, before);
	munmap(region + size, HUGE_PAGE_SIZE - before);
	madvise(region, size, MADV_NOHUGEPAGE);
	prefer_node(region, size, node);
	return region;
}

void region_release(void *region, size_t size)
{
	if (region)
		munmap(region, whole_huge_pages(size));
}

void region_use_huge_pages(void *start, size_t size, int node)
{
	size = whole_huge_pages(size);

	if (mmap(start, size, READ_WRITE, ANONYMOUS | MAP_FIXED | MAP_HUGETLB, -1, 0) ==
	    MAP_FAILED) {
		/* A MAP_FIXED that fails may already have removed the old mapping. */
		(void)mmap(start, size, READ_WRITE, ANONYMOUS | MAP_FIXED | MAP_NORESERVE, -1, 0);
		madvise(start, size, MADV_HUGEPAGE);
	}
	prefer_node(start, size, node);
}

void region_populate(void *start, size_t size)
{
	size_t before = (uintptr_t)start % (size_t)getpagesize();

	/* Kernels before 5.14 refuse, and the first write then takes a page fault. */
	madvise((char *)start - before, before + size, MADV_POPULATE_WRITE);
}

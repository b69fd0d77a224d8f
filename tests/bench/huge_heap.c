/*
 * Preloaded into VPP, this asks for transparent huge pages behind its large private mappings.
 *
 * shuntd asks for them itself. VPP expects reserved huge pages, and on a machine without any its
 * tables would lie on small pages, where large ones are slower to search.
 */
#include <stddef.h>
#include <sys/mman.h>

enum {
	HUGE_PAGE_SIZE = 2 << 20
};

void *mmap(void *addr, size_t len, int prot, int flags, int fd, off_t offset)
{
	void *mapped = mmap64(addr, len, prot, flags, fd, offset);

	if (mapped != MAP_FAILED && (flags & MAP_ANONYMOUS) && len >= HUGE_PAGE_SIZE)
		madvise(mapped, len, MADV_HUGEPAGE);
	return mapped;
}

/*
 * DPDK's runtime, and the packet buffers in it. A process has one. For the main thread alone.
 */
#ifndef SHUNT_DATAPLANE_IO_RUNTIME_H
#define SHUNT_DATAPLANE_IO_RUNTIME_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

struct rte_mempool;

struct buffer_needs {
	uint32_t count;
	uint16_t size;    /* of the longest frame that one must hold */
	uint32_t n_paged; /* further buffers, of a page each, for AF_XDP */
};

/* DPDK writes its messages to `log`, from any thread. It may reorder `argv`. */
int runtime_start(int argc, char **argv, FILE *log);
void runtime_stop(void);

/* The memory that the runtime needs, if it is to hold these buffers. */
uint32_t runtime_memory_mib(struct buffer_needs needs);

/* The NUMA node's pool, which the first call makes. NULL if there is no memory for it. */
struct rte_mempool *runtime_pool(int node, struct buffer_needs needs);
/* Likewise, the one pool that AF_XDP can share with the kernel. */
struct rte_mempool *runtime_paged_pool(struct buffer_needs needs);
/*
 * Likewise, the one pool of SHARED_PAYLOADS mbufs without buffers, with which a copy points into
 * another frame. Each may keep a buffer from its pool, so there must be as many to spare.
 */
struct rte_mempool *runtime_link_pool(void);

struct pool_usage {
	const char *name;
	uint32_t buffer_bytes;
	uint32_t buffers,
		in_use; /* the workers' caches count as free, and are read as they change */
	bool exhausted; /* a worker could not fill its cache */
};

struct pool_usage runtime_pool_usage(const struct rte_mempool *pool);

enum {
	POOL_CACHE_SIZE = 512,
	SHARED_PAYLOADS = 4095,
	/* What a page has room for, after the mbuf, two kinds of headroom and the headers. */
	PAGED_BUFFER_MTU = 3400,
};

#endif

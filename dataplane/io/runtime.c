#include "dataplane/io/runtime.h"

#include <errno.h>
#include <signal.h>

#include <rte_eal.h>
#include <rte_errno.h>
#include <rte_log.h>
#include <rte_mbuf.h>

enum {
	DRIVERS_MIB = 64,
	BUFFER_OVERHEAD = 384, /* the mbuf, the pool's header and padding, and its ring's entry */
	PAGE = 4096,
	LINK_CACHE_SIZE = 128,
};

int runtime_start(int argc, char **argv, FILE *log)
{
	/* The tap driver is woken by queued signals, and the kernel sends this if they pile up. */
	signal(SIGIO, SIG_IGN);
	rte_openlog_stream(log);
	return rte_eal_init(argc, argv) < 0 ? -(rte_errno ?: EINVAL) : 0;
}

void runtime_stop(void)
{
	rte_eal_cleanup();
}

uint32_t runtime_memory_mib(struct buffer_needs needs)
{
	uint64_t each = RTE_PKTMBUF_HEADROOM + needs.size + BUFFER_OVERHEAD;

	/* Twice, because a buffer may not be able to cross the end of a page. */
	return DRIVERS_MIB + ((2 * each * needs.count + (uint64_t)PAGE * needs.n_paged) >> 20);
}

struct rte_mempool *runtime_pool(int node, struct buffer_needs needs)
{
	char name[RTE_MEMPOOL_NAMESIZE];
	uint16_t room = RTE_PKTMBUF_HEADROOM + needs.size;

	snprintf(name, sizeof(name), node == SOCKET_ID_ANY ? "any-node" : "node-%d", node);

	struct rte_mempool *pool = rte_mempool_lookup(name);

	if (!pool)
		pool = rte_pktmbuf_pool_create(name, needs.count, POOL_CACHE_SIZE, 0, room, node);
	if (!pool && node != SOCKET_ID_ANY)
		pool = runtime_pool(SOCKET_ID_ANY, needs);
	return pool;
}

struct rte_mempool *runtime_link_pool(void)
{
	return rte_mempool_lookup("links")
	               ?: rte_pktmbuf_pool_create("links", SHARED_PAYLOADS, LINK_CACHE_SIZE, 0, 0,
	                                          SOCKET_ID_ANY);
}

static bool fill_with_pages(struct rte_mempool *pool)
{
	const struct rte_memzone *zone = rte_memzone_reserve_aligned(
		pool->name, (size_t)PAGE * pool->size, SOCKET_ID_ANY, 0, PAGE);

	if (!zone || rte_mempool_set_ops_byname(pool, "ring_mp_mc", NULL) != 0)
		return false;
	rte_pktmbuf_pool_init(pool, NULL);
	if (rte_mempool_populate_virt(pool, zone->addr, zone->len, zone->hugepage_sz, NULL, NULL) !=
	    (int)pool->size)
		return false;
	rte_mempool_obj_iter(pool, rte_pktmbuf_init, NULL);
	return true;
}

/*
 * The af_xdp driver shows the kernel only `count` times `size` bytes from a pool's start, and the
 * kernel loses any buffer outside them. An ordinary pool has gaps at the ends of pages, and so
 * reaches further. Buffers of exactly a page leave none.
 */
struct rte_mempool *runtime_paged_pool(struct buffer_needs needs)
{
	struct rte_mempool *pool = rte_mempool_lookup("af-xdp");
	struct rte_mempool_objsz sizes;

	if (pool)
		return pool;
	rte_mempool_calc_obj_size(PAGE, RTE_MEMPOOL_F_NO_SPREAD, &sizes);
	pool = rte_mempool_create_empty("af-xdp", needs.n_paged,
	                                PAGE - sizes.header_size - sizes.trailer_size,
	                                POOL_CACHE_SIZE, sizeof(struct rte_pktmbuf_pool_private),
	                                SOCKET_ID_ANY, RTE_MEMPOOL_F_NO_SPREAD);
	if (pool && fill_with_pages(pool))
		return pool;
	rte_mempool_free(pool);
	return NULL;
}

struct pool_usage runtime_pool_usage(const struct rte_mempool *pool)
{
	return (struct pool_usage){
		.name = pool->name,
		.buffer_bytes = pool->elt_size - sizeof(struct rte_mbuf) - RTE_PKTMBUF_HEADROOM,
		.buffers = pool->size,
		.in_use = rte_mempool_in_use_count(pool),
		.exhausted =
			rte_mempool_get_ops(pool->ops_index)->get_count(pool) < pool->cache_size,
	};
}

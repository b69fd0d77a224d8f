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
	return DRIVERS_MIB + (2 * each * needs.count >> 20);
}

struct rte_mempool *runtime_pool(int node, struct buffer_needs needs)
{
	char name[RTE_MEMPOOL_NAMESIZE];
	uint16_t room = RTE_PKTMBUF_HEADROOM + needs.size;

	snprintf(name, sizeof(name), "buffers%d", node);

	struct rte_mempool *pool = rte_mempool_lookup(name);

	if (!pool)
		pool = rte_pktmbuf_pool_create(name, needs.count, POOL_CACHE_SIZE, 0, room, node);
	if (!pool && node != SOCKET_ID_ANY)
		pool = runtime_pool(SOCKET_ID_ANY, needs);
	return pool;
}

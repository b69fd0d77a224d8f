#include "control/ports/pools.h"

#include "control/log.h"

void pools_add(struct pools *pools, const struct rte_mempool *pool)
{
	for (unsigned i = 0; i < pools->count; i++) {
		if (pools->all[i] == pool)
			return;
	}
	pools->all[pools->count++] = pool;
}

void pools_check(struct pools *pools)
{
	for (unsigned i = 0; i < pools->count; i++) {
		const struct pool_usage usage = runtime_pool_usage(pools->all[i]);

		if (usage.exhausted && !pools->exhausted[i])
			log_error(
				"pool %s has run out of packet buffers, with %u of %u in use; its "
				"ports lose frames until some are given back",
				usage.name, usage.in_use, usage.buffers);
		if (!usage.exhausted && pools->exhausted[i])
			log_info("pool %s has packet buffers again", usage.name);
		pools->exhausted[i] = usage.exhausted;
	}
}

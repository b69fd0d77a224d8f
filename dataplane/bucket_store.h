/*
 * The bucket tables in use. Each is immutable, and groups with equal tables share one, which
 * keeps thousands of groups within the cache. For the writer's thread alone.
 */
#ifndef SHUNT_DATAPLANE_BUCKET_STORE_H
#define SHUNT_DATAPLANE_BUCKET_STORE_H

#include <stdint.h>

#include "dataplane/capacity.h"
#include "dataplane/slots.h"

enum {
	BUCKET_STORE_CHAINS = 1 << 16
};

struct bucket_store {
	uint8_t (*tables)[BUCKET_COUNT];
	struct slots slots;
	uint32_t chains[BUCKET_STORE_CHAINS]; /* by hash: the first table, or 0 */
	struct {
		uint32_t next, users;
	} entries[MAX_BUCKET_TABLES];
};

/* `store` must be zeroed. */
void bucket_store_init(struct bucket_store *store, uint8_t (*tables)[BUCKET_COUNT]);
void bucket_store_release(struct bucket_store *store);

int bucket_store_get(struct bucket_store *store, const uint8_t buckets[BUCKET_COUNT],
                     uint32_t *index);
/* Uses one place of rcu_reserve(). */
void bucket_store_put(struct bucket_store *store, uint32_t index, struct rcu *rcu);

#endif

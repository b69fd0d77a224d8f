#include "dataplane/bucket_store.h"

#include <nmmintrin.h>

#include "dataplane/wire.h"

static uint32_t *chain_for(struct bucket_store *store, const uint8_t buckets[BUCKET_COUNT])
{
	uint64_t crc = 0;

	for (unsigned i = 0; i < BUCKET_COUNT; i += 8)
		crc = _mm_crc32_u64(crc, load64(buckets + i));
	return &store->chains[crc % BUCKET_STORE_CHAINS];
}

void bucket_store_init(struct bucket_store *store, uint8_t (*tables)[BUCKET_COUNT])
{
	store->tables = tables;
	slots_init(&store->slots, MAX_BUCKET_TABLES);
}

void bucket_store_release(struct bucket_store *store)
{
	slots_release(&store->slots);
}

int bucket_store_get(struct bucket_store *store, const uint8_t buckets[BUCKET_COUNT],
                     uint32_t *index)
{
	uint32_t *chain = chain_for(store, buckets);
	uint32_t found = *chain;

	while (found && memcmp(store->tables[found], buckets, BUCKET_COUNT) != 0)
		found = store->entries[found].next;
	if (!found) {
		int error = slots_take(&store->slots, 1, &found);

		if (error)
			return error;
		memcpy(store->tables[found], buckets, BUCKET_COUNT);
		store->entries[found].next = *chain;
		*chain = found;
	}
	store->entries[found].users++;
	*index = found;
	return 0;
}

void bucket_store_put(struct bucket_store *store, uint32_t index, struct rcu *rcu)
{
	if (--store->entries[index].users > 0)
		return;

	uint32_t *link = chain_for(store, store->tables[index]);

	while (*link != index)
		link = &store->entries[*link].next;
	*link = store->entries[index].next;
	slots_retire(&store->slots, 1, index, rcu);
}

/*
 * Finding a multicast channel. Workers and the tables' writer may call.
 */
#ifndef SHUNT_DATAPLANE_CHANNEL_TABLE_H
#define SHUNT_DATAPLANE_CHANNEL_TABLE_H

#include <nmmintrin.h>

#include "dataplane/tables.h"

/* Only the configuration adds keys, so no sender can make a list long. */
static inline size_t channel_list_of(const struct channel_key *key)
{
	uint64_t crc = 0;

	for (size_t at = 0; at < sizeof(key->group); at += sizeof(crc)) {
		crc = _mm_crc32_u64(crc, load64(key->source + at));
		crc = _mm_crc32_u64(crc, load64(key->group + at));
	}
	return crc % CHANNEL_LISTS;
}

/* Its place in `channels`; or 0, whose action is ACTION_NONE. */
static inline uint32_t channel_find(const struct tables *tables, const struct channel_key *key)
{
	uint32_t place =
		__atomic_load_n(&tables->channel_lists[channel_list_of(key)], __ATOMIC_ACQUIRE);

	while (place && memcmp(&tables->channels[place].key, key, sizeof(*key)) != 0)
		place = __atomic_load_n(&tables->channels[place].next, __ATOMIC_ACQUIRE);
	return place;
}

#endif

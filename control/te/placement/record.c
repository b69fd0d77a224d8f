#include "control/te/placement/record.h"

#include <string.h>

#include "config/store/intern.h"
#include "dataplane/wire.h"

#define MAX_BANDWIDTH_BPS 1e30 /* so that no sum overflows */

enum {
	AT_TICKET = 8,
	AT_BANDWIDTH = 16,
	AT_HOLD = 24,
	AT_STAGE = 25,
	AT_FLAGS = 26,
	AT_N_LINKS = 27,

	FLAG_OVERBOOKS = 1,
	FLAG_RELIEVING = 2,
	FLAGS_CLASS_SHIFT = 2,
};

union number {
	double value;
	uint64_t bits;
};

uint64_t record_hash_name(const char *name)
{
	return intern_hash(name, strlen(name));
}

void record_write(const struct topology *topology, const struct record_entry *entry, uint8_t *at)
{
	const struct lb_claim *claim = &entry->claim;

	store_be64(at, entry->name_hash);
	store_be64(at + AT_TICKET, claim->ticket);
	store_be64(at + AT_BANDWIDTH, (union number){.value = claim->bandwidth_bps}.bits);
	at[AT_HOLD] = claim->hold_priority;
	at[AT_STAGE] = claim->stage;
	at[AT_FLAGS] = (claim->overbooks ? FLAG_OVERBOOKS : 0) |
	               (entry->relieving ? FLAG_RELIEVING : 0) |
	               claim->traffic_class << FLAGS_CLASS_SHIFT;
	store_be16(at + AT_N_LINKS, claim->path.n_links);
	for (uint32_t i = 0; i < claim->path.n_links; i++) {
		struct link_key key = topology_link_key(topology, claim->path.links[i]);

		store_be32(at + record_entry_size(i), key.node);
		store_be32(at + record_entry_size(i) + 4, key.link);
	}
}

static double bandwidth_at(const uint8_t *at)
{
	return (union number){.bits = load_be64(at + AT_BANDWIDTH)}.value;
}

bool record_is_valid(const uint8_t *data, size_t size)
{
	size_t offset = 1;

	if (size == 0 || data[0] != RECORD_VERSION)
		return false;
	while (offset + RECORD_CLAIM_SIZE <= size) {
		const uint8_t *at = data + offset;

		if (!(bandwidth_at(at) >= 0 && bandwidth_at(at) <= MAX_BANDWIDTH_BPS) ||
		    at[AT_HOLD] >= LB_PRIORITIES || at[AT_STAGE] > LB_CLAIM_LEAVING)
			return false;
		offset += record_entry_size(load_be16(at + AT_N_LINKS));
	}
	return offset == size;
}

bool record_read(const struct topology *topology, const uint8_t *data, size_t size, size_t *offset,
                 struct record_entry *entry, uint32_t *links)
{
	*offset = *offset ?: 1;
	if (*offset >= size)
		return false;

	const uint8_t *at = data + *offset;
	uint32_t n_links = load_be16(at + AT_N_LINKS), n_known = 0;

	for (uint32_t i = 0; i < n_links; i++) {
		const uint8_t *key = at + record_entry_size(i);

		links[n_known] = topology_find_link(
			topology, (struct link_key){load_be32(key), load_be32(key + 4)});
		n_known += links[n_known] != LB_NONE;
	}
	*entry = (struct record_entry){
		.claim = {.ticket = load_be64(at + AT_TICKET),
	                  .path = {links, n_known},
	                  .bandwidth_bps = bandwidth_at(at),
	                  .hold_priority = at[AT_HOLD],
	                  .overbooks = at[AT_FLAGS] & FLAG_OVERBOOKS,
	                  .stage = at[AT_STAGE],
	                  .traffic_class = (at[AT_FLAGS] >> FLAGS_CLASS_SHIFT) % LB_CLASSES},
		.name_hash = load_be64(at),
		.relieving = at[AT_FLAGS] & FLAG_RELIEVING,
		.partial = n_known < n_links,
	};
	*offset += record_entry_size(n_links);
	return true;
}

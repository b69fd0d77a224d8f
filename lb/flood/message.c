#include "lb/flood/message.h"

/* Far beyond use, and low enough that no sum of them overflows. */
#define MAX_COUNT (UINT64_C(1) << 62)
#define MAX_INTERVAL_US (UINT64_C(1) << 48)
#define MAX_AGE_MS (UINT64_C(1) << 48)

enum {
	ITEM_TOPIC = LB_TOPICS - 1,
	ITEM_NOTICE = 0x10,
	ITEM_URGENT = 0x20,
};

void lb_header_write(struct lb_packer *out, const struct header *header)
{
	lb_pack_fixed(out, header->flags, 1);
	lb_pack_fixed(out, header->id, 4);
	lb_pack_fixed(out, header->session, 4);
	lb_pack_fixed(out, header->echo, 4);
	lb_pack_varint(out, header->time_us);
	lb_pack_varint(out, header->interval_us);
	lb_pack_varint(out, header->sequence);
	lb_pack_varint(out, header->highest);
	lb_pack_fixed(out, header->received, ACK_BITS / 8);
}

void lb_header_read(struct lb_unpacker *in, struct header *header)
{
	header->flags = lb_unpack_fixed(in, 1);
	header->id = lb_unpack_fixed(in, 4);
	header->session = lb_unpack_fixed(in, 4);
	header->echo = lb_unpack_fixed(in, 4);
	header->time_us = lb_unpack_varint(in, MAX_COUNT);
	header->interval_us = lb_unpack_varint(in, MAX_INTERVAL_US);
	header->sequence = lb_unpack_varint(in, MAX_COUNT);
	header->highest = lb_unpack_varint(in, MAX_COUNT);
	header->received = lb_unpack_fixed(in, ACK_BITS / 8);
	in->failed |= header->session == 0;
}

void lb_item_write(struct lb_packer *out, const struct item *item)
{
	lb_pack_fixed(out,
	              item->topic | (item->is_notice ? ITEM_NOTICE : 0) |
	                      (item->urgent ? ITEM_URGENT : 0),
	              1);
	lb_pack_fixed(out, item->origin, 4);
	lb_pack_varint(out, item->version);
	if (item->is_notice)
		return;
	lb_pack_varint(out, item->age_us / 1000);
	lb_pack_varint(out, item->size);
	if (item->size > LB_FLOOD_PART) {
		lb_pack_fixed(out, item->digest, 8);
		lb_pack_fixed(out, item->n_runs, 1);
	}
}

void lb_item_read(struct lb_unpacker *in, struct item *item)
{
	unsigned kind = lb_unpack_fixed(in, 1);
	struct run run;

	*item = (struct item){.topic = kind & ITEM_TOPIC,
	                      .is_notice = kind & ITEM_NOTICE,
	                      .urgent = kind & ITEM_URGENT};
	in->failed |= kind > (ITEM_TOPIC | ITEM_NOTICE | ITEM_URGENT);
	item->origin = lb_unpack_fixed(in, 4);
	item->version = lb_unpack_varint(in, MAX_COUNT);
	if (item->is_notice)
		return;
	in->failed |= item->version == 0;
	item->age_us = lb_unpack_varint(in, MAX_AGE_MS) * 1000;
	item->size = lb_unpack_varint(in, LB_FLOOD_MAX_RECORD);
	if (item->size <= LB_FLOOD_PART) {
		item->rest = *in;
		lb_unpack_bytes(in, item->size);
		return;
	}
	item->digest = lb_unpack_fixed(in, 8);
	item->n_runs = lb_unpack_fixed(in, 1);
	item->rest = *in;
	for (uint32_t i = 0; i < item->n_runs && !in->failed; i++)
		lb_run_read(in, item, &run);
}

void lb_run_write(struct lb_packer *out, const struct item *item, const struct run *run)
{
	lb_pack_varint(out, run->first);
	lb_pack_fixed(out, run->count, 1);
	lb_pack_varint(out, item->version - run->stamp);
	lb_pack_bytes(out, run->bytes, parts_size(item->size, run->first, run->count));
}

void lb_run_read(struct lb_unpacker *in, const struct item *item, struct run *run)
{
	const uint32_t n_parts = parts_in(item->size);

	run->first = lb_unpack_varint(in, n_parts - 1);
	run->count = lb_unpack_fixed(in, 1);
	run->stamp = item->version - lb_unpack_varint(in, item->version - 1);
	in->failed |= run->count == 0 || run->first + run->count > n_parts;
	run->bytes = lb_unpack_bytes(in, parts_size(item->size, run->first, run->count));
}

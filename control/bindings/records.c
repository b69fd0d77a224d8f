#include "control/bindings/records.h"

#include "lb/random.h"

enum {
	FORMAT = 1,
	KEY_HALF = 4, /* bytes */
	GRANT_LEAVING = 1 << 20,
};

void stretch_identify(struct stretch *stretch)
{
	stretch->id = 0;
	for (uint32_t i = 0; i < stretch->n_links; i++) {
		const struct link_key key = stretch->links[i];

		stretch->id =
			lb_random_stream(stretch->id, (uint64_t)key.node << 32 | key.link).state;
	}
}

void binding_record_begin(struct lb_packer *out)
{
	lb_pack_fixed(out, FORMAT, 1);
}

struct lb_unpacker binding_record_open(const struct lb_record *record)
{
	struct lb_unpacker in = {.at = record->data, .end = record->data + record->size};
	const bool known = lb_unpack_fixed(&in, 1) == FORMAT;

	in.failed |= !known;
	return in;
}

size_t stretch_packed_size(const struct stretch *stretch)
{
	return 1 + (size_t)stretch->n_links * 2 * KEY_HALF;
}

void stretch_pack(struct lb_packer *out, const struct stretch *stretch)
{
	lb_pack_varint(out, stretch->n_links);
	for (uint32_t i = 0; i < stretch->n_links; i++) {
		lb_pack_fixed(out, stretch->links[i].node, KEY_HALF);
		lb_pack_fixed(out, stretch->links[i].link, KEY_HALF);
	}
}

bool stretch_unpack(struct lb_unpacker *in, struct stretch *stretch)
{
	stretch->n_links = lb_unpack_varint(in, BINDING_MAX_HOPS);
	for (uint32_t i = 0; i < stretch->n_links; i++) {
		stretch->links[i].node = lb_unpack_fixed(in, KEY_HALF);
		stretch->links[i].link = lb_unpack_fixed(in, KEY_HALF);
	}
	stretch_identify(stretch);
	return !in->failed && stretch->n_links > 0;
}

void grant_pack(struct lb_packer *out, const struct grant *grant)
{
	lb_pack_fixed(out, grant->id, 8);
	lb_pack_fixed(out, grant->label | (grant->leaving ? GRANT_LEAVING : 0), 4);
}

bool grant_unpack(struct lb_unpacker *in, struct grant *grant)
{
	grant->id = lb_unpack_fixed(in, 8);

	const uint32_t word = lb_unpack_fixed(in, 4);

	grant->label = word & CONFIG_MAX_LABEL;
	grant->leaving = word & GRANT_LEAVING;
	return !in->failed && grant->label >= CONFIG_MIN_LABEL;
}

bool grant_find(struct lb_unpacker list, uint64_t id, struct grant *grant)
{
	size_t low = 0, high = (list.end - list.at) / BINDING_GRANT_SIZE;

	while (low < high) {
		const size_t middle = (low + high) / 2;
		struct lb_unpacker in = list;

		in.at += middle * BINDING_GRANT_SIZE;
		if (!grant_unpack(&in, grant))
			return false;
		if (grant->id == id)
			return true;
		if (grant->id < id)
			low = middle + 1;
		else
			high = middle;
	}
	return false;
}

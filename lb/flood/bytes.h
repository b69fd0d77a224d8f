/*
 * Numbers in datagrams and records: big-endian, or as LEB128 varints. Neither side ever passes the
 * end of its bytes: it sets `failed`, which stays set, so a caller checks once, at the end.
 */
#ifndef SHUNT_LB_FLOOD_BYTES_H
#define SHUNT_LB_FLOOD_BYTES_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

enum {
	LB_MAX_VARINT = 10 /* bytes */
};

struct lb_packer {
	uint8_t *at, *end;
	bool failed;
};

struct lb_unpacker {
	const uint8_t *at, *end;
	bool failed;
};

static inline size_t lb_pack_room(const struct lb_packer *out)
{
	return out->end - out->at;
}

static inline void lb_pack_bytes(struct lb_packer *out, const void *bytes, size_t size)
{
	out->failed |= size > lb_pack_room(out);
	if (out->failed || size == 0)
		return;
	memcpy(out->at, bytes, size);
	out->at += size;
}

static inline void lb_pack_fixed(struct lb_packer *out, uint64_t value, unsigned size)
{
	out->failed |= size > lb_pack_room(out);
	while (!out->failed && size-- > 0)
		*out->at++ = value >> 8 * size;
}

static inline void lb_pack_varint(struct lb_packer *out, uint64_t value)
{
	for (; value >= 0x80; value >>= 7)
		lb_pack_fixed(out, value | 0x80, 1);
	lb_pack_fixed(out, value, 1);
}

static inline bool lb_unpack_more(const struct lb_unpacker *in)
{
	return !in->failed && in->at < in->end;
}

/* Where they are; NULL if there are too few. */
static inline const uint8_t *lb_unpack_bytes(struct lb_unpacker *in, size_t size)
{
	in->failed |= size > (size_t)(in->end - in->at);
	if (in->failed)
		return NULL;
	in->at += size;
	return in->at - size;
}

static inline uint64_t lb_unpack_fixed(struct lb_unpacker *in, unsigned size)
{
	const uint8_t *bytes = lb_unpack_bytes(in, size);
	uint64_t value = 0;

	for (unsigned i = 0; bytes && i < size; i++)
		value = value << 8 | bytes[i];
	return value;
}

/* One that is over `max`, or has more than 63 bits, fails and gives 0. */
static inline uint64_t lb_unpack_varint(struct lb_unpacker *in, uint64_t max)
{
	uint64_t value = 0, byte = 0x80;

	for (unsigned shift = 0; byte & 0x80 && shift < 63; shift += 7) {
		byte = lb_unpack_fixed(in, 1);
		value |= (byte & 0x7f) << shift;
	}
	in->failed |= byte & 0x80 || value > max;
	return in->failed ? 0 : value;
}

#endif

#include "lb/agent/wire.h"

#include <math.h>
#include <string.h>

#include "lb/random.h"
#include "lb/search/reserve.h"

enum {
	MANTISSA_BITS = 11,
	MANTISSA_ONE = 1 << MANTISSA_BITS,
	RATE_UNIT_BPS = 32,
};

#define WHOLE_GRAIN 0x1p32

void lb_write_start(struct lb_writer *writer)
{
	writer->size = 0;
	writer->failed = false;
	lb_write_fixed(writer, LB_AGENT_FORMAT, 1);
}

/* With room for any one number, unless memory has run out; then the writer is empty. */
static struct lb_packer extend(struct lb_writer *writer)
{
	writer->failed |= LB_RESERVE(writer->data, writer->room, writer->size + LB_MAX_VARINT) != 0;
	if (!writer->failed)
		return (struct lb_packer){.at = writer->data + writer->size,
		                          .end = writer->data + writer->room};
	return (struct lb_packer){.at = writer->data, .end = writer->data};
}

void lb_write_fixed(struct lb_writer *writer, uint64_t value, unsigned n_bytes)
{
	struct lb_packer out = extend(writer);

	lb_pack_fixed(&out, value, n_bytes);
	writer->size = (size_t)(out.at - writer->data);
}

void lb_write_number(struct lb_writer *writer, uint32_t value)
{
	struct lb_packer out = extend(writer);

	lb_pack_varint(&out, value);
	writer->size = (size_t)(out.at - writer->data);
}

struct lb_unpacker lb_scan_start(const uint8_t *data, size_t size)
{
	if (size == 0)
		return (struct lb_unpacker){0};
	return (struct lb_unpacker){
		.at = data + 1, .end = data + size, .failed = data[0] != LB_AGENT_FORMAT};
}

/* A small floating-point format, which unpacks exactly and so alike on every machine. */
uint16_t lb_rate_pack(double rate_bps)
{
	double mantissa = fmax(rate_bps, 0) / RATE_UNIT_BPS;
	uint32_t code = 0;

	while (mantissa >= 2 * MANTISSA_ONE && code < UINT16_MAX) {
		mantissa /= 2;
		code += MANTISSA_ONE;
	}
	return (uint16_t)fmin(code + round(mantissa), UINT16_MAX);
}

double lb_rate_unpack(uint16_t code)
{
	unsigned exponent = code >> MANTISSA_BITS;
	uint64_t mantissa = code % MANTISSA_ONE;

	if (exponent > 0)
		mantissa = (mantissa + MANTISSA_ONE) << (exponent - 1);
	return (double)(mantissa * RATE_UNIT_BPS);
}

uint8_t lb_grain_pack(double share)
{
	return (uint8_t)((lb_rate_pack(fmin(share, 1) * WHOLE_GRAIN) + 0x80) >> 8);
}

double lb_grain_unpack(uint8_t code)
{
	return fmin(lb_rate_unpack((uint16_t)(code << 8)) / WHOLE_GRAIN, 1);
}

uint16_t lb_share_pack(double share)
{
	return share > 0 ? (uint16_t)fmax(round(fmin(share, 1) * LB_WHOLE_SHARE), 1) : 0;
}

uint64_t lb_digest_add(uint64_t digest, uint64_t value)
{
	struct lb_random mixer = {digest ^ value};

	return lb_random_next(&mixer);
}

uint64_t lb_digest_add_real(uint64_t digest, double value)
{
	uint64_t bits;

	memcpy(&bits, &value, sizeof(bits));
	return lb_digest_add(digest, bits);
}

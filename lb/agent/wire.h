/*
 * The numbers in an agent's records. Private to lb/.
 *
 * A failure to write or read sticks, so that a caller checks once, at the end.
 */
#ifndef SHUNT_LB_AGENT_WIRE_H
#define SHUNT_LB_AGENT_WIRE_H

#include "lb/flood/bytes.h"

enum {
	LB_AGENT_FORMAT = 1, /* the first byte of each record */
	LB_WHOLE_SHARE = UINT16_MAX,
};

/* Starts all zero; free `data` when done. */
struct lb_writer {
	uint8_t *data;
	size_t size, room;
	bool failed;
};

void lb_write_start(struct lb_writer *writer);
void lb_write_fixed(struct lb_writer *writer, uint64_t value, unsigned n_bytes);
void lb_write_number(struct lb_writer *writer, uint32_t value);

/* An empty record reads as having nothing in it. */
struct lb_unpacker lb_scan_start(const uint8_t *data, size_t size);

static inline uint32_t lb_scan_number(struct lb_unpacker *scan)
{
	return (uint32_t)lb_unpack_varint(scan, UINT32_MAX);
}

/* A rate up to 100 Tb/s in 16 bits, within 0.03% or 16 b/s. */
uint16_t lb_rate_pack(double rate_bps);
double lb_rate_unpack(uint16_t code);

/* A share in 8 bits, within 7% down to 2^-16. */
uint8_t lb_grain_pack(double share);
double lb_grain_unpack(uint8_t code);

/* Only 0 becomes 0. */
uint16_t lb_share_pack(double share);

/* Folds a value into a digest. It guards against accidents, not against a holder of the key. */
uint64_t lb_digest_add(uint64_t digest, uint64_t value);
uint64_t lb_digest_add_real(uint64_t digest, double value);

#endif

/*
 * The TLVs of LSP ping, which are padded to four bytes, and may nest. Any thread may call.
 */
#ifndef SHUNT_CONTROL_LSP_PING_TLV_H
#define SHUNT_CONTROL_LSP_PING_TLV_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "dataplane/wire.h"

enum {
	TLV_HEADER_SIZE = 4,
	TLV_FIRST_OPTIONAL = 0x8000, /* from this type on, what is not understood is skipped */
};

struct span {
	const uint8_t *bytes;
	size_t size;
};

struct tlv {
	uint16_t type;
	struct span value;
};

enum tlv_type {
	TLV_TARGETS = 1,
	TLV_OLD_MAPPING = 2,
	TLV_PAD = 3,
	TLV_VENDOR = 5,
	TLV_ARRIVAL = 7,
	TLV_ERRORED = 9,
	TLV_REPLY_TOS = 10,
	TLV_MAPPING = 20,
};

static inline size_t tlv_padded(size_t size)
{
	return (size + 3) & ~(size_t)3;
}

/* `size` is at most the span's. */
static inline struct span span_after(struct span span, size_t size)
{
	return (struct span){span.bytes + size, span.size - size};
}

/* Takes one off the front, unless it is cut short. Some senders do not pad the last. */
static inline bool tlv_take(struct span *rest, struct tlv *tlv)
{
	if (rest->size < TLV_HEADER_SIZE)
		return false;

	struct span body = span_after(*rest, TLV_HEADER_SIZE);
	size_t size = load_be16(rest->bytes + 2), padded = tlv_padded(size);

	if (size > body.size)
		return false;
	*tlv = (struct tlv){load_be16(rest->bytes), {body.bytes, size}};
	*rest = span_after(body, padded < body.size ? padded : body.size);
	return true;
}

/* `size` may pass `room` while a TLV is open, but nothing is written there. */
struct writer {
	uint8_t *bytes;
	size_t size, room;
	unsigned n_open;
};

static inline void writer_put(struct writer *writer, const void *bytes, size_t size)
{
	if (size > 0 && writer->size + size <= writer->room)
		memcpy(writer->bytes + writer->size, bytes, size);
	writer->size += size;
}

static inline void writer_put_word(struct writer *writer, uint32_t word)
{
	uint8_t bytes[sizeof(word)];

	store_be32(bytes, word);
	writer_put(writer, bytes, sizeof(bytes));
}

/* Returns where the TLV starts, for writer_close(). */
static inline size_t writer_open(struct writer *writer, uint16_t type)
{
	writer->n_open++;
	writer_put_word(writer, (uint32_t)type << 16);
	return writer->size - TLV_HEADER_SIZE;
}

/* An outermost TLV that does not fit is taken back whole. */
static inline void writer_close(struct writer *writer, size_t start)
{
	size_t length = writer->size - start - TLV_HEADER_SIZE;

	writer_put(writer, &(uint32_t){0}, tlv_padded(length) - length);
	writer->n_open--;
	if (writer->size <= writer->room)
		store_be16(writer->bytes + start + 2, length);
	else if (writer->n_open == 0)
		writer->size = start;
}

#endif

/*
 * The flood's datagrams: a header, and then items. Private to lb/flood/. docs/reports.md has the
 * layout.
 */
#ifndef SHUNT_LB_FLOOD_MESSAGE_H
#define SHUNT_LB_FLOOD_MESSAGE_H

#include "lb/flood/bytes.h"
#include "lb/flood/content.h"

enum {
	ACK_BITS = 32,
	MAX_RUN_HEADER = 2 + 1 + LB_MAX_VARINT,
};

/* Others are ignored. */
enum header_flag {
	HEADER_ANNOUNCED = 1,    /* the receiver has had word of all that the sender holds */
	HEADER_SYNCHRONIZED = 2, /* as lb_flood_synchronized() */
	HEADER_DRAINED = 4,      /* nothing more waits to be sent to the receiver */
};

struct header {
	uint8_t flags;
	uint32_t id;
	uint32_t session, echo; /* the sender's; and the receiver's, as the sender last heard it */
	uint64_t time_us, interval_us;
	uint64_t sequence; /* from 1. It counts only the datagrams that have items */
	uint64_t highest;  /* that the sender has received */
	uint32_t received; /* bit n stands for `highest` - n */
};

struct item {
	uint32_t origin;
	uint8_t topic;
	bool is_notice; /* it only says which version the sender has, which is 0 for none */
	bool urgent;
	uint64_t version;

	uint64_t age_us;
	uint32_t size;
	uint64_t digest; /* of a record of several parts, whose runs follow */
	uint32_t n_runs;
	struct lb_unpacker rest; /* once read: its runs, or the bytes of its only part */
};

/* Parts in a row that have one stamp. */
struct run {
	uint32_t first, count;
	uint64_t stamp;
	const uint8_t *bytes;
};

void lb_header_write(struct lb_packer *out, const struct header *header);
void lb_header_read(struct lb_unpacker *in, struct header *header);

/* What follows is left to the caller. An item that has runs ends with their number, in one byte. */
void lb_item_write(struct lb_packer *out, const struct item *item);
/* Checks all of it, and passes over its runs. */
void lb_item_read(struct lb_unpacker *in, struct item *item);

void lb_run_write(struct lb_packer *out, const struct item *item, const struct run *run);
void lb_run_read(struct lb_unpacker *in, const struct item *item, struct run *run);

#endif

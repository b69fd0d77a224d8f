#include "control/cli/capture/pcapng.h"

#include <pcap/dlt.h>
#include <string.h>

enum block_type {
	BLOCK_INTERFACE = 1,
	BLOCK_STATISTICS = 5,
	BLOCK_PACKET = 6,
	BLOCK_SECTION = 0x0a0d0d0a,
};

/* From 2 up, each type of block has codes of its own. */
enum option_code {
	OPT_END = 0,
	OPT_COMMENT = 1,
	SHB_USERAPPL = 4,
	IF_NAME = 2,
	IF_DESCRIPTION = 3,
	IF_TSRESOL = 9,
	EPB_FLAGS = 2,
	EPB_DROPCOUNT = 4,
	ISB_OSDROP = 7,
};

enum {
	BYTE_ORDER_MAGIC = 0x1a2b3c4d,
	FLAG_INBOUND = 1,
	FLAG_OUTBOUND = 2,
};

/* In the host's byte order, and padded to 32 bits. */
static void put(struct pcapng_block *block, const void *bytes, size_t size)
{
	memcpy(block->bytes + block->size, bytes, size);
	for (block->size += size; block->size % sizeof(uint32_t); block->size++)
		block->bytes[block->size] = 0;
}

static void put_word(struct pcapng_block *block, uint32_t word)
{
	put(block, &word, sizeof(word));
}

static void put_pair(struct pcapng_block *block, uint16_t first, uint16_t second)
{
	const uint16_t pair[] = {first, second};

	put(block, pair, sizeof(pair));
}

static void put_time(struct pcapng_block *block, uint64_t time_ns)
{
	put_word(block, time_ns >> 32);
	put_word(block, time_ns);
}

static void put_option(struct pcapng_block *block, enum option_code code, const void *value,
                       size_t size)
{
	put_pair(block, code, size);
	put(block, value, size);
}

static void put_text(struct pcapng_block *block, enum option_code code, const char *text)
{
	put_option(block, code, text, strnlen(text, PCAPNG_MAX_TEXT));
}

static void begin(struct pcapng_block *block, enum block_type type)
{
	block->size = 0;
	put_word(block, type);
	put_word(block, 0);
}

/* Its length is its second word, and its last. */
static void end(struct pcapng_block *block)
{
	put_pair(block, OPT_END, 0);

	uint32_t length = block->size + sizeof(length);

	put_word(block, length);
	memcpy(block->bytes + sizeof(uint32_t), &length, sizeof(length));
}

void pcapng_section(struct pcapng_block *block, const char *program)
{
	const int64_t unknown_length = -1;

	begin(block, BLOCK_SECTION);
	put_word(block, BYTE_ORDER_MAGIC);
	put_pair(block, 1, 0); /* the version */
	put(block, &unknown_length, sizeof(unknown_length));
	put_text(block, SHB_USERAPPL, program);
	end(block);
}

void pcapng_interface(struct pcapng_block *block, const char *name, const char *description,
                      uint32_t snapshot)
{
	const uint8_t decimal_places = 9;

	begin(block, BLOCK_INTERFACE);
	put_pair(block, DLT_EN10MB, 0);
	put_word(block, snapshot);
	put_text(block, IF_NAME, name);
	put_text(block, IF_DESCRIPTION, description);
	put_option(block, IF_TSRESOL, &decimal_places, sizeof(decimal_places));
	end(block);
}

void pcapng_packet(struct pcapng_block *block, const struct pcapng_packet *packet)
{
	const uint32_t flags = packet->outbound ? FLAG_OUTBOUND : FLAG_INBOUND;

	begin(block, BLOCK_PACKET);
	put_word(block, packet->interface);
	put_time(block, packet->time_ns);
	put_word(block, packet->length);
	put_word(block, packet->size);
	put(block, packet->frame, packet->length);
	put_option(block, EPB_FLAGS, &flags, sizeof(flags));
	if (packet->missed)
		put_option(block, EPB_DROPCOUNT, &packet->missed, sizeof(packet->missed));
	if (packet->comment)
		put_text(block, OPT_COMMENT, packet->comment);
	end(block);
}

void pcapng_statistics(struct pcapng_block *block, uint32_t interface, uint64_t time_ns,
                       uint64_t missed)
{
	begin(block, BLOCK_STATISTICS);
	put_word(block, interface);
	put_time(block, time_ns);
	put_option(block, ISB_OSDROP, &missed, sizeof(missed));
	end(block);
}

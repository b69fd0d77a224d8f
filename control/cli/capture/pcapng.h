/*
 * The blocks of a pcapng file (draft-ietf-opsawg-pcapng), for Ethernet frames with times in
 * nanoseconds. libpcap reads the format, but does not write it.
 */
#ifndef SHUNT_CONTROL_CLI_CAPTURE_PCAPNG_H
#define SHUNT_CONTROL_CLI_CAPTURE_PCAPNG_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "control/capture/limits.h"

enum {
	PCAPNG_MAX_TEXT = 256, /* a longer one is cut */
	PCAPNG_STATISTICS_SIZE = 40,
};

struct pcapng_block {
	size_t size;
	uint8_t bytes[CAPTURE_MAX_SNAPSHOT + 4 * PCAPNG_MAX_TEXT];
};

struct pcapng_packet {
	uint32_t interface; /* counting the interface blocks from 0 */
	uint64_t time_ns;
	bool outbound;
	const uint8_t *frame;
	uint32_t length, size; /* of `frame`, up to CAPTURE_MAX_SNAPSHOT; and as it was */
	uint64_t missed;       /* before it */
	const char *comment;   /* or NULL */
};

void pcapng_section(struct pcapng_block *block, const char *program);
void pcapng_interface(struct pcapng_block *block, const char *name, const char *description,
                      uint32_t snapshot);
void pcapng_packet(struct pcapng_block *block, const struct pcapng_packet *packet);
void pcapng_statistics(struct pcapng_block *block, uint32_t interface, uint64_t time_ns,
                       uint64_t missed);

#endif

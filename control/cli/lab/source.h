/*
 * The lab's test packets, and a socket that sends them in batches to the routers' edge ports. One
 * thread at a time may use a source.
 */
#ifndef SHUNT_CONTROL_CLI_LAB_SOURCE_H
#define SHUNT_CONTROL_CLI_LAB_SOURCE_H

#include "control/cli/lab/blueprint.h"

enum {
	SOURCE_MAX_FLOWS = 1 << 16, /* of a demand */
	SOURCE_CHANNEL_PORT = 5004,
};

/* What a packet carries. Only this process reads it, so it is in host order. */
struct stamp {
	uint32_t demand, flow;
	uint64_t tick;     /* when it was due */
	uint32_t sequence; /* within its demand */
} __attribute__((packed));

struct source_socket;

/* NULL, with errno set, on failure. It lasts as long as the process. */
struct source_socket *source_open(const struct blueprint *blueprint);

/* A packet that the kernel refuses is lost, like any other. */
void source_send(struct source_socket *source, const struct stamp *stamp);
void source_flush(struct source_socket *source);

/* False unless this IPv4 packet is one of the source's, and not of a channel. */
bool source_recognize(const struct source_socket *source, const uint8_t *packet, size_t size,
                      struct stamp *stamp);

#endif

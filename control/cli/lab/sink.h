/*
 * Receives the IPv4 packets that reach any device of the caller's network namespace. One thread at
 * a time may use a sink.
 */
#ifndef SHUNT_CONTROL_CLI_LAB_SINK_H
#define SHUNT_CONTROL_CLI_LAB_SINK_H

#include <stddef.h>
#include <stdint.h>

struct sink {
	int fd;
	uint8_t *ring;
	uint32_t next;
	uint64_t overflows;
};

struct arrival {
	const uint8_t *packet; /* only its start */
	size_t size;
	uint32_t device;
	uint64_t at_ns; /* by the kernel's wall clock */
};

int sink_open(struct sink *sink);
void sink_drain(struct sink *sink, void (*take)(void *context, const struct arrival *arrival),
                void *context);

/* How many packets have found it full. */
uint64_t sink_overflows(struct sink *sink);

#endif

/*
 * A packet as options describe it, and its frame.
 */
#ifndef SHUNT_CONTROL_CLI_TRACE_SKETCH_H
#define SHUNT_CONTROL_CLI_TRACE_SKETCH_H

#include "control/cli/flags.h"
#include "control/packet.h"

enum {
	SKETCH_MAX_LABELS = 64,
	SKETCH_MAX_SIZE = 12000,
};

struct sketch {
	struct sketch_stack {
		uint32_t depth, labels[SKETCH_MAX_LABELS]; /* top first */
	} stack;
	struct ip_address source, destination; /* of version 0, if not given */
	uint32_t ttl, traffic_class, flow_label;
	uint32_t protocol, source_port, destination_port;
	uint32_t size; /* of the IP packet, which is never shorter than its headers */
	uint8_t dscp;
	bool may_fragment;
};

extern const struct sketch sketch_defaults;

flag_parser sketch_flag_labels;   /* struct sketch_stack */
flag_parser sketch_flag_address;  /* struct ip_address */
flag_parser sketch_flag_dscp;     /* uint8_t */
flag_parser sketch_flag_protocol; /* uint32_t */

/* The frame has no destination MAC. False if the two addresses are of different versions. */
bool sketch_build(const struct sketch *sketch, struct packet_buffer *packet);

#endif

/*
 * The bytes of a test flow's frames: UDP, over IPv4 or IPv6, under any number of labels.
 *
 * Sizes count the FCS, as RFC 2544 and Pktgen do, although the bytes leave it to the NIC.
 */
#ifndef SHUNT_CONTROL_CLI_TRAFFIC_FRAME_H
#define SHUNT_CONTROL_CLI_TRAFFIC_FRAME_H

#include "config/router.h"
#include "control/cli/traffic/recipe.h"

enum {
	FRAME_LABEL_SIZE = 4,
	FRAME_FCS_SIZE = 4,
	FRAME_MIN_SIZE = 64,
	FRAME_MAX_SIZE = CONFIG_MAX_MTU + 22, /* with the Ethernet header, a tag and the FCS */
	FLOW_MAX_COUNT = 1 << 24,
};

struct frame_link {
	struct mac_address destination;
	uint16_t vlan; /* 0: untagged */
};

struct flow {
	uint32_t number; /* gives it a source address and port that no other flow has */
	uint32_t depth;
	uint32_t labels[RECIPE_MAX_DEPTH];
	struct ip_address destination;
	uint32_t mtu; /* the most bytes of labels and packet that the router will forward */
};

/* Half of the range that is set aside for benchmarks (RFC 2544, RFC 5180). Sources get the rest. */
const struct ip_prefix *frame_destinations(uint8_t ip_version);

/* The labels and packet of a frame whose datagram is empty. */
uint32_t frame_least_payload(uint32_t depth, uint8_t ip_version);

/* Returns the frame's size: the nearest to `size` that holds the headers and fits the MTU. */
uint32_t frame_build(const struct frame_link *link, const struct flow *flow, uint32_t size,
                     uint8_t frame[FRAME_MAX_SIZE]);

#endif

/*
 * The frames that we send, and the check of those that come back.
 *
 * A frame is UDP from one of many flows to one entry of the device's table. Entry i is label 16 +
 * i, and also the i-th /24 from 20.0.0.0 and the i-th /48 from 3fff::. Over path p the device must
 * send it from 02:00:00:00:00:01 to 02:00:00:00:01:0p under label 2000 + i + p. Any labels beneath
 * the top one are 1001, 1002 and so on. forwarding/plan.py holds the same plan for the devices.
 *
 * A frame's addresses name its flow and entry, so the check needs no memory of what was sent.
 */
#ifndef SHUNT_BENCH_TRAFFIC_H
#define SHUNT_BENCH_TRAFFIC_H

#include <stdbool.h>
#include <stdint.h>

enum {
	TRAFFIC_MAX_DEPTH = 4,
	TRAFFIC_MAX_ENTRIES = 1040000,
	TRAFFIC_MAX_FLOWS = 1 << 24,
	TRAFFIC_MAX_PATHS = 8,
	TRAFFIC_MAX_SIZES = 16,
	TRAFFIC_MIN_SIZE = 60,
	TRAFFIC_MAX_SIZE = 1514,
	TRAFFIC_HEADER_ROOM = 128, /* a buffer must hold this much, however short its frame */
};

enum traffic_action {
	TRAFFIC_ECHO,
	TRAFFIC_SWAP,
	TRAFFIC_PUSH,
	TRAFFIC_POP
};

struct traffic_spec {
	enum traffic_action action; /* what the device should do */
	bool ipv6;
	bool tagged;         /* path p leaves on VLAN 10 + p */
	uint32_t depth;      /* labels that we send, or for a push those that the device adds */
	uint32_t pushed_ttl; /* of the labels that a push adds */
	uint32_t entries, flows, paths;
	uint32_t n_sizes;
	uint32_t sizes[TRAFFIC_MAX_SIZES]; /* without FCS; each is as likely as the others */
};

/* A frame's headers, but for the fields that differ between frames. */
struct frame_pattern {
	uint8_t bytes[TRAFFIC_HEADER_ROOM];
	uint32_t label_offset; /* 0 without labels */
	uint32_t top_label;    /* the stack entry for table entry 0 */
	uint32_t ip_offset;
	uint32_t header_size;
	uint32_t ipv4_sum; /* of the constant fields */
};

struct traffic_source {
	struct traffic_spec spec;
	struct frame_pattern sent, expected[TRAFFIC_MAX_PATHS];
	uint64_t draws;
	/* If not 0, a quarter of the frames go to this entry, one of the `paths` after the last. */
	uint32_t surge_entry;
};

enum {
	TRAFFIC_WRONG = -1,
	TRAFFIC_UNSOLICITED = -2
};

/* Returns -EINVAL if the spec is outside the limits above, or a size cannot hold the headers. */
int traffic_init(struct traffic_source *traffic, const struct traffic_spec *spec);

/* Writes the headers of the next frames, and leaves as payload whatever the buffers held. */
void traffic_build(struct traffic_source *traffic, uint8_t *const *buffers, uint32_t *sizes,
                   unsigned count);

/*
 * Compares the size and every byte of the headers with what the plan asks for. Returns the path
 * that the frame took, TRAFFIC_UNSOLICITED for the device's own multicast, or TRAFFIC_WRONG.
 */
int traffic_check(const struct traffic_source *traffic, const uint8_t *frame, uint32_t size);

#endif

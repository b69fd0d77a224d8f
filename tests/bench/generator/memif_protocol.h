/*
 * What memif 2.0 puts on its control socket and in shared memory, in host byte order.
 *
 * The client owns the memory. It hands over regions and rings, one message each, and the server
 * acknowledges every one.
 */
#ifndef SHUNT_BENCH_MEMIF_PROTOCOL_H
#define SHUNT_BENCH_MEMIF_PROTOCOL_H

#include <assert.h>
#include <stdalign.h>
#include <stdint.h>

enum {
	MEMIF_VERSION = 0x0200,
	MEMIF_COOKIE = 0x3e31f20,
	MEMIF_RING_FROM_CLIENT = 1, /* in add_ring.flags */
	MEMIF_RING_POLLED = 1,      /* in a ring's flags: its receiver wants no interrupts */
};

enum memif_message_type {
	MEMIF_ACK = 1,
	MEMIF_HELLO,
	MEMIF_INIT,
	MEMIF_ADD_REGION,
	MEMIF_ADD_RING,
	MEMIF_CONNECT,
	MEMIF_CONNECTED,
	MEMIF_DISCONNECT,
};

#pragma pack(push, 1)
struct memif_message {
	uint16_t type;
	union {
		struct {
			char name[32];
			uint16_t min_version, max_version;
			uint16_t last_region, last_ring_to_client, last_ring_from_client;
			uint8_t max_log2_slots;
		} hello;
		struct {
			uint16_t version;
			uint32_t id;
			uint8_t mode; /* 0 is Ethernet */
			char secret[24];
			char name[32];
		} init;
		struct {
			uint16_t index;
			uint64_t size;
		} add_region;
		struct {
			uint16_t flags, index, region;
			uint32_t offset;
			uint8_t log2_slots;
			uint16_t private_size;
		} add_ring;
		struct {
			uint32_t code;
			char reason[96];
		} disconnect;
		uint8_t padding[126];
	};
};
#pragma pack(pop)
static_assert(sizeof(struct memif_message) == 128, "every message has the same size");

struct memif_slot {
	uint16_t flags, region;
	uint32_t length, offset, metadata;
};

/* In both directions the client advances `head` and the server `tail`. */
struct memif_ring {
	uint32_t cookie;
	uint16_t flags;
	_Atomic uint16_t head;
	alignas(64) _Atomic uint16_t tail;
	alignas(64) struct memif_slot slots[];
};
static_assert(sizeof(struct memif_ring) == 128, "the slots start on the third cache line");

#endif

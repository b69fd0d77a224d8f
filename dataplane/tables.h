/*
 * Everything that a worker reads to forward a packet. It is one block at fixed offsets, so the
 * loop needs one register for all of it.
 *
 * Workers only read it, under RCU. The functions of dataplane.h write it.
 */
#ifndef SHUNT_DATAPLANE_TABLES_H
#define SHUNT_DATAPLANE_TABLES_H

#include <assert.h>
#include <stdbool.h>
#include <stdint.h>

#include "dataplane/action.h"
#include "dataplane/capacity.h"
#include "dataplane/fib.h"
#include "dataplane/region.h"
#include "dataplane/wire.h"

#define READ_ONCE(field) __atomic_load_n(&(field), __ATOMIC_RELAXED)
#define WRITE_ONCE(field, value) __atomic_store_n(&(field), (value), __ATOMIC_RELAXED)

/* A device, or one VLAN on it. Only `link_up` changes once workers run. */
struct interface {
	uint64_t mac;    /* as load64() finds it in a frame, less the two bytes after it */
	uint16_t parent; /* the device's own interface, which for that one is itself */
	uint16_t vlan;
	uint8_t device;
	bool mpls;
	bool link_up;
};

struct nexthop {
	/*
	 * The Ethernet header up to its type, as its first and its last 8 bytes. They overlap
	 * unless there is a VLAN tag. The neighbor's MAC is wholly in the first.
	 */
	uint64_t header_first, header_last;
	uint32_t header_size;
	uint32_t mtu; /* 0 while there is no MAC to send to, so that one test covers both */
	uint32_t interface;
	bool alive; /* groups send only to those that are */
};

/* From the lowest bit: meter 16, first path 24, bucket table 23, whether it can detour 1. */
struct group {
	uint64_t word;
};

static inline struct group group_make(uint32_t first_path, uint32_t bucket_table, uint16_t meter,
                                      bool can_detour)
{
	return (struct group){meter | (uint64_t)first_path << 16 | (uint64_t)bucket_table << 40 |
	                      (uint64_t)can_detour << 63};
}

/* Where its buckets' bytes are counted; 0 if they are not. */
static inline unsigned group_meter(struct group group)
{
	return (uint16_t)group.word;
}

/* Member n is this path plus n. */
static inline uint32_t group_first_path(struct group group)
{
	return group.word >> 16 & 0xffffff;
}

static inline uint32_t group_bucket_table(struct group group)
{
	return group.word >> 40 & 0x7fffff;
}

/* False once the writer knows that no member is alive, so that workers stop searching for one. */
static inline bool group_can_detour(struct group group)
{
	return group.word >> 63;
}

static inline struct group group_load(const struct group *entry)
{
	return (struct group){__atomic_load_n(&entry->word, __ATOMIC_ACQUIRE)};
}

/* These do not change once workers run. */
struct forwarding_settings {
	uint64_t hash_offset, hash_multiplier;
	uint32_t pipe_ttl;
	bool hash_payload;
	uint32_t port_masks[256]; /* by IP protocol: all ones if its ports are hashed */
};

struct tables {
	struct action labels[MAX_LABELS];
	/* A path is a send or a drop, and has a counter. An LSP has one, and one in each group. */
	struct action paths[MAX_PATHS];
	struct group groups[MAX_GROUPS];
	struct nexthop nexthops[MAX_NEXTHOPS];
	struct fib ipv4 HUGE_PAGE_ALIGNED;
	struct fib ipv6 HUGE_PAGE_ALIGNED;
	struct forwarding_settings settings HUGE_PAGE_ALIGNED;
	struct interface interfaces[MAX_INTERFACES];
	uint16_t vlans[MAX_DEVICES][VLAN_COUNT]; /* the interface plus 1, or 0 */
	uint32_t stacks[MAX_STACKED_LABELS]; /* entries with only the label set, deepest first */
	uint8_t buckets[MAX_BUCKET_TABLES][BUCKET_COUNT]; /* member numbers */
};

static_assert(sizeof(struct nexthop) == 32, "a next hop must not straddle cache lines");
static_assert(sizeof(struct tables) < INT32_MAX, "offsets must fit in an instruction");

#endif

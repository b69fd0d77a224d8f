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
#include "dataplane/class_map.h"
#include "dataplane/fib.h"
#include "dataplane/flowlets.h"
#include "dataplane/policers.h"
#include "dataplane/region.h"
#include "dataplane/trees.h"
#include "dataplane/wire.h"

#define READ_ONCE(field) __atomic_load_n(&(field), __ATOMIC_RELAXED)
#define WRITE_ONCE(field, value) __atomic_store_n(&(field), (value), __ATOMIC_RELAXED)

/* A device, or one VLAN on it. Only `mpls` and `link_up` change once workers run. */
struct interface {
	uint64_t mac;    /* as load64() finds it in a frame, less the two bytes after it */
	uint16_t parent; /* the device's own interface, which for that one is itself */
	uint16_t vlan;
	uint8_t device;
	bool mpls;
	bool link_up;
};

/* The one that does not apply is 0. Both are while there is no MAC to send to. */
struct mtus {
	uint16_t untagged, tagged;
};

struct nexthop {
	/* An untagged MPLS frame's header, from its bytes 0 and 6. The first has the far MAC. */
	uint64_t header_first, header_last;
	struct mtus mpls, ip;
	uint32_t tag; /* as load32() finds it in a frame */
	uint16_t interface;
	uint8_t health; /* enum nexthop_health */
};

/* From the lowest bit: meter 16, bucket table 22, has flowlets 1, can detour 1, first path 24. */
struct group {
	uint64_t word;
};

static inline struct group group_make(uint32_t first_path, uint32_t bucket_table, uint16_t meter,
                                      bool has_flowlets, bool can_detour)
{
	return (struct group){meter | (uint64_t)bucket_table << 16 | (uint64_t)has_flowlets << 38 |
	                      (uint64_t)can_detour << 39 | (uint64_t)first_path << 40};
}

/* Where its buckets' bytes are counted; 0 if they are not. */
static inline unsigned group_meter(struct group group)
{
	return (uint16_t)group.word;
}

/* Member n is this path plus n. */
static inline size_t group_first_path(struct group group)
{
	return group.word >> 40;
}

static inline size_t group_bucket_table(struct group group)
{
	return group.word >> 16 & 0x3fffff;
}

/* Their settings and state are found by its meter. */
static inline bool group_has_flowlets(struct group group)
{
	return group.word >> 38 & 1;
}

/* False while the writer knows that the table is the best there is, although not all is alive. */
static inline bool group_can_detour(struct group group)
{
	return group.word >> 39 & 1;
}

static inline struct group group_load(const struct group *entry)
{
	return (struct group){__atomic_load_n(&entry->word, __ATOMIC_ACQUIRE)};
}

/* These do not change once workers run. */
struct forwarding_settings {
	uint64_t hash_multiplier;
	uint32_t pipe_ttl;
	bool hash_payload;
	uint32_t port_masks[256]; /* by IP protocol: all ones if its ports are hashed */
};

/* The tables that have outgrown the cache, so that their entries are worth fetching ahead. */
enum large_table {
	LARGE_LABELS = 1 << 0,
	LARGE_PATHS = 1 << 1,
	LARGE_BUCKETS = 1 << 2,
	LARGE_ROUTES = 1 << 3,
};

struct tables {
	struct nexthop nexthops[MAX_NEXTHOPS];
	struct action labels[MAX_LABELS];
	/* A path is a send or a drop, and has a counter. An LSP has one, and one in each group. */
	struct action paths[MAX_PATHS];
	struct action
		backups[MAX_PATHS]; /* a send, for when the path's next hop is dead; or none */
	uint32_t path_policers[MAX_PATHS]; /* or 0 */
	struct group groups[MAX_GROUPS];
	struct fib ipv4 HUGE_PAGE_ALIGNED;
	struct fib ipv6 HUGE_PAGE_ALIGNED;
	struct forwarding_settings settings HUGE_PAGE_ALIGNED;
	unsigned large;    /* enum large_table */
	bool any_flowlets; /* some group has had them */
	struct class_map classes;
	struct policer *policers; /* they lie apart, since workers write them */
	unsigned n_captures;
	struct capture *captures[MAX_CAPTURES]; /* with NULLs among them */
	struct interface interfaces[MAX_INTERFACES];
	struct flowlet_settings flowlets[MAX_METERS];
	uint16_t vlans[MAX_DEVICES][VLAN_COUNT]; /* the interface plus 1, or 0 */
	uint32_t stacks[MAX_STACKED_LABELS];     /* deepest first; a bypass's own have a TC */
	/* They never change. All but class 0's action are that one again, or paths or groups. */
	struct action steerings[MAX_STEERINGS][CLASS_COUNT] __attribute__((aligned(64)));
	uint8_t buckets[MAX_BUCKET_TABLES][BUCKET_COUNT]; /* member numbers */
	struct tree trees[MAX_TREES];
	uint32_t channel_lists[CHANNEL_LISTS]; /* the first place of each, or 0 */
	struct channel_entry channels[MAX_CHANNELS];
};

static_assert(sizeof(struct nexthop) == 32, "a next hop must not straddle cache lines");
static_assert(offsetof(struct tables, buckets) <= INT32_MAX, "offsets must fit in an instruction");

#endif

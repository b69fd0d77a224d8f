/*
 * Longest-prefix match for IPv4 and IPv6.
 *
 * The first 18 bits of an address index an array, and each further 6 bits a node. A node stores
 * each run of equal results once, and finds the run by counting bits (after Asai and Ohara's
 * Poptrie). A change copies one node and publishes it with one store, so its cost does not
 * depend on the size of the table. IPv6 skips the levels at which nothing branches.
 *
 * Workers look up under RCU. Only the writer's thread changes a table.
 */
#ifndef SHUNT_DATAPLANE_FIB_H
#define SHUNT_DATAPLANE_FIB_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "dataplane/action.h"
#include "dataplane/rcu.h"
#include "dataplane/wire.h"

#define FIB_INLINE static inline __attribute__((always_inline))

enum {
	FIB_ROOT_BITS = 18,
	FIB_STRIDE = 6,
	FIB_FANOUT = 1 << FIB_STRIDE
};

/* An address, with its first bit in the highest place. */
typedef unsigned __int128 fib_key;

struct fib_node {
	fib_key prefix;      /* the `depth` bits that every address below it starts with */
	struct action cover; /* of the longest route that holds the whole node */
	uint64_t run_ends;   /* bit n is set if a run ends at position n */
	uint8_t depth;
	uint8_t n_routes;
	/* For each run, last first: an action, a child, or none for `cover`. Its routes follow. */
	struct action slots[];
};

struct fib {
	struct action root[1 << FIB_ROOT_BITS];
	bool ipv6;

	/* The writer's. The route of n bits with value v is short_routes[1 << n | v]. */
	size_t n_nodes;
	struct action short_routes[2 << FIB_ROOT_BITS];
};

/* `fib` must be zeroed. */
void fib_init(struct fib *fib, bool ipv6);
/* The workers must have stopped. */
void fib_release(struct fib *fib);

/*
 * Adds or replaces a route, or removes it if the action is ACTION_NONE. Bits of `prefix` past
 * `length` are ignored. On success `replaced` is the route's former action, and one place of
 * rcu_reserve() is left for retiring what that refers to. On failure nothing has changed.
 */
int fib_set(struct fib *fib, fib_key prefix, unsigned length, struct action action,
            struct action *replaced, struct rcu *rcu);

/* The action of the route with exactly this prefix, or ACTION_NONE. For the writer. */
struct action fib_get(const struct fib *fib, fib_key prefix, unsigned length);

static inline fib_key fib_key_of(const uint8_t *address, bool ipv6)
{
	return ipv6 ? (fib_key)load_be64(address) << 64 | load_be64(address + 8)
	            : (fib_key)load_be32(address) << 96;
}

static inline bool fib_is_node(struct action slot)
{
	return action_kind(slot) == ACTION_FIB_NODE;
}

static inline struct fib_node *fib_node_of(struct action slot)
{
	/* NOLINTNEXTLINE(performance-no-int-to-ptr): one word holds an action or a pointer */
	return (struct fib_node *)(uintptr_t)(slot.word >> 8);
}

static inline size_t fib_run_at(const struct fib_node *node, size_t position)
{
	return (size_t)__builtin_popcountll(node->run_ends >> position % FIB_FANOUT) - 1;
}

/* A lookup is fib_start(), and then fib_step() for as long as the result is a node. */
FIB_INLINE struct action fib_start(const struct fib *fib, fib_key key)
{
	return action_load(&fib->root[(uint64_t)(key >> 64) >> (64 - FIB_ROOT_BITS)]);
}

FIB_INLINE struct action fib_slot_at(const struct fib_node *node, size_t position)
{
	struct action slot = action_load(&node->slots[fib_run_at(node, position)]);

	return __builtin_expect(slot.word != 0, 1) ? slot : action_load(&node->cover);
}

FIB_INLINE struct action fib_step(struct action slot, fib_key key)
{
	const struct fib_node *node = fib_node_of(slot);

	if ((key ^ node->prefix) >> (128 - node->depth))
		return action_load(&node->cover);
	return fib_slot_at(node, (key << node->depth) >> (128 - FIB_STRIDE));
}

/* IPv4 skips no level, so its lookup knows each node's depth and has no prefix to compare. */
FIB_INLINE struct action fib_lookup_ipv4(const struct fib *fib, uint32_t address)
{
	struct action slot = action_load(&fib->root[address >> (32 - FIB_ROOT_BITS)]);

	if (fib_is_node(slot))
		slot = fib_slot_at(fib_node_of(slot), address >> 8);
	if (__builtin_expect(!fib_is_node(slot), 1))
		return slot;
	slot = fib_slot_at(fib_node_of(slot), address >> 2);
	return fib_is_node(slot) ? fib_slot_at(fib_node_of(slot), address << 4) : slot;
}

FIB_INLINE struct action fib_lookup(const struct fib *fib, const uint8_t *address, bool ipv6)
{
	if (!ipv6)
		return fib_lookup_ipv4(fib, load_be32(address));

	fib_key key = fib_key_of(address, true);
	struct action slot = fib_start(fib, key);

	while (fib_is_node(slot))
		slot = fib_step(slot, key);
	return slot;
}

#endif

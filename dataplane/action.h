/*
 * What to do with a packet: the one kind of entry in the label table, the route tables and the
 * paths. It fits in a word, so a worker sees all of a change or none of it.
 */
#ifndef SHUNT_DATAPLANE_ACTION_H
#define SHUNT_DATAPLANE_ACTION_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum action_kind {
	ACTION_NONE,         /* an unknown label, or no route */
	ACTION_SEND_BARE,    /* to `nexthop`, with no new label */
	ACTION_SEND_ONE,     /* under one label; the operand is its stack entry */
	ACTION_SEND_STACK,   /* under `depth` labels; the operand is their place in `stacks` */
	ACTION_SEND_ENTROPY, /* the same, and two of them are label 7 and the flow's own */
	ACTION_SEND_NARROW, /* either of those two, if the packet fits the limit after the labels */
	ACTION_SEND_BYPASS, /* like either, but the top labels get `bypass_tc`; only as a backup */
	ACTION_PATH,        /* count the packet, and do what the path in the operand says */
	ACTION_GROUP,       /* the same, with a path that the flow picks from the operand's group */
	ACTION_BY_CLASS,    /* do what the operand's steering says for the packet's class */
	ACTION_POP,         /* decide again on what is beneath */
	ACTION_TREE,        /* a copy for each branch of the operand's tree */
	ACTION_ALERT,       /* label 1 */
	ACTION_POP_ENTROPY, /* labels 7 and 15 */
	ACTION_LOCAL,       /* for the router itself */
	ACTION_DROP,        /* the operand is an enum drop_reason */
	ACTION_FIB_NODE,    /* private to the route tables */
};

enum action_flag {
	ACTION_PIPE = 1 << 0,    /* TTLs do not carry over between headers (RFC 3443) */
	ACTION_NO_IPV4 = 1 << 1, /* what may not lie beneath the label, if it is the last */
	ACTION_NO_IPV6 = 1 << 2,
};

/* The word that follows the labels of ACTION_SEND_NARROW. */
enum {
	NARROW_MOST_BYTES = 0xffff, /* beneath those labels */
	NARROW_HAS_ENTROPY = 1 << 16,
};

/* Never resolved and never alive: the next hop of every action that does not send. */
enum {
	NEXTHOP_NONE = 0
};

/* Groups and backups avoid a next hop that lacks one of these. */
enum nexthop_health {
	NEXTHOP_USABLE = 1 << 0,  /* the control thread's: it has a link and a MAC */
	NEXTHOP_ANSWERS = 1 << 1, /* BFD's; set at first */
	NEXTHOP_SETTLED = 1 << 2, /* set at first; a failure clears it for the hold time */
	NEXTHOP_WORKS = NEXTHOP_USABLE | NEXTHOP_ANSWERS,
	NEXTHOP_ALIVE = NEXTHOP_WORKS | NEXTHOP_SETTLED,
};

/* From the lowest bit: kind 8, flags 3, depth 5, next hop 16, operand 32. */
struct action {
	uint64_t word;
};

static inline struct action action_make(enum action_kind kind, unsigned flags, uint32_t operand)
{
	return (struct action){kind | (uint64_t)flags << 8 | (uint64_t)operand << 32};
}

static inline struct action action_toward(struct action action, uint16_t nexthop, unsigned depth)
{
	return (struct action){action.word | (uint64_t)depth << 11 | (uint64_t)nexthop << 16};
}

static inline enum action_kind action_kind(struct action action)
{
	return (enum action_kind)(uint8_t)action.word;
}

/* Whether it is one of the kinds that send a packet on. */
static inline bool action_forwards(struct action action)
{
	return action_kind(action) >= ACTION_SEND_BARE && action_kind(action) <= ACTION_GROUP;
}

static inline bool action_has(struct action action, enum action_flag flag)
{
	return action.word & (uint64_t)flag << 8;
}

static inline unsigned action_flags(struct action action)
{
	return action.word >> 8 & (ACTION_PIPE | ACTION_NO_IPV4 | ACTION_NO_IPV6);
}

static inline unsigned action_depth(struct action action)
{
	return (uint16_t)action.word >> 11;
}

static inline size_t action_nexthop(struct action action)
{
	return (uint32_t)action.word >> 16;
}

static inline size_t action_operand(struct action action)
{
	return action.word >> 32;
}

/* Whatever the action refers to was written before it, and is visible to whoever loads it. */
static inline struct action action_load(const struct action *entry)
{
	return (struct action){__atomic_load_n(&entry->word, __ATOMIC_ACQUIRE)};
}

static inline void action_publish(struct action *entry, struct action action)
{
	__atomic_store_n(&entry->word, action.word, __ATOMIC_RELEASE);
}

#endif

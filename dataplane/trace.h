/*
 * What the fast path would do with one frame, step by step. The stages themselves take the steps,
 * on the tables in force, but with a copy of the frame and counters of their own. So nothing is
 * sent, punted or counted.
 *
 * For the writer's thread alone. Workers may be running.
 */
#ifndef SHUNT_DATAPLANE_TRACE_H
#define SHUNT_DATAPLANE_TRACE_H

#include "dataplane/dataplane.h"
#include "dataplane/punt.h"

enum step_kind {
	STEP_VLAN,    /* its tag picks the interface `index` */
	STEP_LABEL,   /* `entry` is looked up, and has `action` */
	STEP_ENTROPY, /* `entry` is an entropy label, and comes off */
	STEP_ROUTE,   /* the IP header at `offset` is looked up, and finds `action` */
	STEP_CLASS,   /* it is of class `index`: by `entry` if `labeled`, and otherwise by `dscp` */
	STEP_REMARK,  /* that class is written into `entry` if `labeled`, and otherwise as `dscp` */
	STEP_GROUP,   /* `hash` picks `bucket` of the group `index`, whose table names `member` */
	STEP_DETOUR,  /* that one is dead, so the flow takes `member` */
	STEP_PATH,    /* the path `index` does `action`, which is its own or its backup's */
	STEP_POLICE,  /* the path has the policer `index`, which a trace always passes */
	STEP_NARROW,  /* a later link of it has room for `index` bytes, and not for `length` */
	STEP_NEXTHOP, /* `length` bytes of labels and packet are for the next hop `index` */
	STEP_CHANNEL, /* the multicast header at `offset` is looked up, and finds `action` */
	STEP_BRANCH,  /* a tree sends a copy on the path `index`, or if that is 0, to `interface` */
	STEP_COPY,    /* that copy has come to its `end`; the last has the trace's own */
};

enum trace_outcome {
	TRACE_SENT,
	TRACE_DELIVERED, /* to the router itself */
	TRACE_DROPPED,
	TRACE_FRAGMENTED, /* by software */
	TRACE_HELD,       /* by software, until its next hop is resolved */
};

/* How the frame, or one of its copies, ends. */
struct trace_end {
	enum trace_outcome outcome;
	enum drop_reason reason; /* unless it is sent or delivered */
	enum punt_kind punt;     /* that software would get; or PUNT_KIND_COUNT */
	uint16_t mtu;            /* if it is too big: the longest IP packet that would pass */

	/* If it is sent. The frame lasts as long as the trace. */
	unsigned interface, class;
	const uint8_t *frame;
	size_t size;
};

struct step {
	enum step_kind kind;
	uint32_t index;
	struct action action;
	uint32_t entry, ttl; /* the TTL that is in force */
	uint32_t offset, length;
	bool ipv6, labeled;

	uint8_t dscp;
	bool beneath; /* `entry` is a bypass's, and has the class of what it carries */
	bool steered; /* the route's `action` is not that of class 0 */

	uint64_t hash;
	uint32_t bucket, member;
	bool flowlets; /* a worker may be keeping the bucket on its former member */

	/* Of a path. */
	bool backup;
	uint16_t own_nexthop;

	/* Of a branch or a copy. */
	unsigned interface, verdict;
	struct trace_end end;
};

enum {
	/* Each pop may be that of labels 15 and 7 and an entropy label, and change the class. */
	TRACE_MOST_STEPS_ALONE = 3 * (MAX_POPS + 2) + 12,
	TRACE_MOST_STEPS_OF_COPY = 8,
	TRACE_MAX_STEPS =
		TRACE_MOST_STEPS_ALONE + MAX_NESTED_TREES * MAX_BRANCHES * TRACE_MOST_STEPS_OF_COPY,
	TRACE_HEADROOM = 128,
};

struct trace {
	unsigned n_steps;
	struct step steps[TRACE_MAX_STEPS];
	struct trace_end end;

	struct heap_copier *copies;
	uint8_t room[TRACE_HEADROOM + MAX_FRAME + ETHER_MIN_FRAME];
};

/* For a frame that arrives on a device's interface. Fails only with -ENOMEM. */
int trace_frame(struct dataplane *dataplane, unsigned interface, const uint8_t *frame, size_t size,
                struct trace *trace);
/* Even after a failure. */
void trace_release(struct trace *trace);

#endif

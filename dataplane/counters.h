/*
 * One worker's counters. They only ever grow, only that worker writes them, and any thread may
 * read them with counter_read(). They outlive the entries that they count.
 */
#ifndef SHUNT_DATAPLANE_COUNTERS_H
#define SHUNT_DATAPLANE_COUNTERS_H

#include <stdint.h>

#include "dataplane/capacity.h"
#include "dataplane/drop.h"
#include "dataplane/flowlets.h"
#include "dataplane/policers.h"
#include "dataplane/punt.h"

/* Bytes include the Ethernet header and the labels, but not the preamble or the FCS. */
struct traffic {
	uint64_t packets, bytes;
};

/* A device's own interface includes the traffic of its VLANs. */
struct interface_counters {
	struct traffic received;
	struct traffic offered; /* to the device, whether or not it had room */
	struct traffic sent;    /* kept for devices only */
	/* Of devices too: signs that the router itself may have lost a BFD packet that came in. */
	uint64_t overruns;
};

struct worker_counters {
	uint64_t packets, bursts; /* that it forwarded */
	uint64_t handed_off;      /* packets that it received and gave to another worker */
	uint64_t turns;           /* of its loop, in each of which it polls all its inputs */
	uint64_t busy_ns;         /* the time in those turns that found a frame */
	uint64_t sleeps;
	uint64_t delivered;                 /* to the router itself */
	uint64_t generated, generated_lost; /* the router's own packets: offered, or not */
	uint64_t shared_copies; /* for a tree's branches, that point to their original's payload */
	uint64_t router_alerts; /* these go on, and count as sent or dropped */
	uint64_t punts[PUNT_KIND_COUNT];
	uint64_t refused[PUNT_KIND_COUNT]; /* by the kind's rate limit, or its full queue */
	uint64_t drops[DROP_REASON_COUNT];
	uint64_t lost_copies[DROP_REASON_COUNT]; /* for a tree's branches; they are not drops */
};

struct counters {
	struct traffic labels[MAX_LABELS]; /* as they arrive */
	struct traffic paths[MAX_PATHS];   /* as they leave */
	uint64_t bucket_bytes[MAX_METERS][BUCKET_COUNT];
	struct flowlet_moves flowlet_moves[MAX_METERS];
	struct policer_drops policed[MAX_POLICERS];
	struct interface_counters interfaces[MAX_INTERFACES];
	struct worker_counters worker;
	struct traffic channels[MAX_CHANNELS]; /* as they arrive */
};

/*
 * An add to memory stores all 64 bits at once, which is all that a lone writer needs. C can only
 * say that in three instructions, or with a lock.
 */
/* NOLINTNEXTLINE(readability-non-const-parameter): the instruction writes it */
static inline void counter_add(uint64_t *counter, uint64_t amount)
{
	__asm__("addq %1, %0" : "+m"(*counter) : "er"(amount) : "cc");
}

static inline uint64_t counter_read(const uint64_t *counter)
{
	return __atomic_load_n(counter, __ATOMIC_RELAXED);
}

static inline void traffic_add(struct traffic *traffic, uint64_t packets, uint64_t bytes)
{
	counter_add(&traffic->packets, packets);
	counter_add(&traffic->bytes, bytes);
}

#endif

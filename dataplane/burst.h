/*
 * The fast path's interface: a burst of frames goes in, and each comes out rewritten in an
 * interface's outbox, among the stops, or shed. It touches no device and frees no frame, so workers
 * and offline runs share all of it.
 *
 * A `struct burst` belongs to one thread.
 */
#ifndef SHUNT_DATAPLANE_BURST_H
#define SHUNT_DATAPLANE_BURST_H

#include <rte_branch_prediction.h>
#include <rte_mbuf_core.h>

#include "dataplane/counters.h"
#include "dataplane/exchange.h"
#include "dataplane/fast_path.h"
#include "dataplane/tables.h"

/* Below these, a verdict is an enum drop_reason. */
enum {
	VERDICT_SENT = DROP_REASON_COUNT,
	VERDICT_UNUSUAL, /* for the full lane */
	VERDICT_LOCAL,
	VERDICT_REPLICATE, /* see replicate.h */
	VERDICT_BENEATH, /* within the stages: a bud has sent its copies, and now pops its label */
	VERDICT_COUNT
};

/* A frame that was not sent, still unchanged, and what is known of it. It is not yet counted. */
struct stop {
	struct rte_mbuf *mbuf;
	uint8_t verdict;
	uint8_t mode; /* enum inject_mode; INJECT_RESUMED for a frame that has just come */
	uint16_t interface;
	uint16_t stack;   /* where its Ethernet header and tags end */
	uint16_t nexthop; /* that could not take it */
	uint32_t entry;   /* of the last label that was looked up */
	int32_t longest;  /* the size at which the frame would have passed that next hop's MTU */
	struct tree_leg leg;
};

/* How a frame leaves. */
union exit {
	struct {
		uint16_t size, interface;
		uint32_t path; /* or 0, whose counter nobody reads */
	};
	uint64_t word;
};

/* Of the frame that is being replicated. */
struct replication {
	struct copier *copier;   /* NULL at other times */
	struct tree_leg resumes; /* if it is a copy that software has sent on */
	unsigned n_sent;         /* of its further copies */
};

/* All that one worker writes, in one block, so that the loop needs one register for it. */
struct burst {
	struct counters counters;
	const struct tables *tables;
	unsigned worker;

	/* The caller's clock, which it sets with burst_set_time(). */
	uint64_t now_ns;
	uint32_t now_us;

	/* The caller receives into `frames`. So many of them and of their bytes are done. */
	const struct interface *interface;
	size_t n_frames, n_done;
	uint64_t received_bytes;
	struct rte_mbuf *frames[BURST_SIZE + BURST_LOOKAHEAD]; /* the last one is repeated */
	uint32_t guesses[BURST_SIZE + BURST_LOOKAHEAD];        /* at their top labels */
	union exit exits[BURST_SIZE];

	/* The results, which the caller takes with burst_outbox() and then clears. */
	uint32_t n_stops, n_shed, n_outboxes;
	struct stop stops[BURST_SIZE];
	struct rte_mbuf *shed[BURST_SIZE]; /* dropped, and counted already */
	uint16_t outbox_interfaces[BURST_SIZE];
	struct rte_mbuf *outboxes[BURST_SIZE][BURST_SIZE];

	/* By interface: where its next frame goes, or NULL if it has no outbox; and its bytes. */
	struct rte_mbuf **ends[MAX_INTERFACES];
	uint64_t bytes[MAX_INTERFACES];

	struct replication replication;
	struct mailbox mailbox;
	struct flowlet flowlets[MAX_METERS][BUCKET_COUNT];
	int64_t credits[MAX_POLICERS]; /* bytes that it has drawn, and not yet sent */
};

static inline void burst_set_time(struct burst *burst, uint64_t now_ns)
{
	burst->now_ns = now_ns;
	burst->now_us = now_ns / 1000;
}

static inline __attribute__((always_inline)) void
burst_add(struct burst *burst, size_t interface, struct rte_mbuf **mbufs, size_t n, size_t bytes)
{
	struct rte_mbuf **end = burst->ends[interface];

	if (unlikely(!end)) {
		burst->outbox_interfaces[burst->n_outboxes] = interface;
		end = burst->outboxes[burst->n_outboxes++];
	}
	memcpy(end, mbufs, n * sizeof(struct rte_mbuf *));
	burst->ends[interface] = end + n;
	burst->bytes[interface] += bytes;
}

/* The frames that leave by one interface, in the order in which they came. */
struct outbox {
	unsigned interface, count;
	uint64_t bytes;
	struct rte_mbuf **mbufs;
};

/* One of the `n_outboxes`. */
static inline struct outbox burst_peek_outbox(struct burst *burst, unsigned index)
{
	unsigned interface = burst->outbox_interfaces[index];

	return (struct outbox){interface, burst->ends[interface] - burst->outboxes[index],
	                       burst->bytes[interface], burst->outboxes[index]};
}

/* Takes it, so that its frames are the caller's, and counts them as offered. */
static inline struct outbox burst_outbox(struct burst *burst, unsigned index)
{
	struct outbox outbox = burst_peek_outbox(burst, index);
	unsigned interface = outbox.interface;
	unsigned parent = burst->tables->interfaces[interface].parent;

	traffic_add(&burst->counters.interfaces[interface].offered, outbox.count, outbox.bytes);
	if (parent != interface)
		traffic_add(&burst->counters.interfaces[parent].offered, outbox.count,
		            outbox.bytes);
	burst->ends[interface] = NULL;
	burst->bytes[interface] = 0;
	return outbox;
}

static inline void burst_clear(struct burst *burst)
{
	burst->n_stops = 0;
	burst->n_shed = 0;
	burst->n_outboxes = 0;
}

#endif

/*
 * The fast path's interface: a burst of frames goes in, and each comes out rewritten in an
 * interface's outbox, or among the discarded. It touches no device and frees no frame, so workers
 * and offline runs share all of it.
 *
 * A `struct burst` belongs to one thread.
 */
#ifndef SHUNT_DATAPLANE_BURST_H
#define SHUNT_DATAPLANE_BURST_H

#include <rte_mbuf_core.h>

#include "dataplane/counters.h"
#include "dataplane/fast_path.h"
#include "dataplane/tables.h"

/* A packet between two stages. Its frame is not written until nothing can drop it any more. */
struct packet {
	struct rte_mbuf *mbuf;
	uint8_t *head;   /* the header to decide on next: a label or IP */
	uint32_t length; /* from there to the packet's end */
	uint32_t entry;  /* the TTL in force; for a label, its whole stack entry with that TTL */
	union {
		struct action route; /* how far the IP lookup has come */
		struct group group;  /* that picked the path; 0 if none did */
	};
	uint32_t path;
	uint32_t hash;
};

struct packet_list {
	uint32_t count;
	struct packet packets[BURST_SIZE];
};

struct outbox {
	uint64_t count, bytes;
	struct rte_mbuf *mbufs[BURST_SIZE];
};

struct burst {
	const struct tables *tables;
	struct counters *counters;

	/* Between the stages. */
	struct packet_list labeled, ipv4, ipv6, on_paths, alerted;
	uint32_t alert_entry; /* label 1, while the packet that had it is being forwarded */

	/* The results, which the caller empties. */
	uint32_t n_discarded, n_used;
	struct rte_mbuf *discarded[BURST_SIZE]; /* dropped or delivered, and counted as such */
	uint16_t used[BURST_SIZE];              /* the interfaces whose outboxes hold frames */
	struct outbox outboxes[MAX_INTERFACES];
};

/* Empties an outbox, whose frames are then the caller's, and counts them as offered. */
static inline unsigned burst_take_outbox(struct burst *burst, unsigned interface, uint64_t *bytes)
{
	struct outbox *outbox = &burst->outboxes[interface];
	unsigned parent = burst->tables->interfaces[interface].parent;
	unsigned n = outbox->count;

	*bytes = outbox->bytes;
	traffic_add(&burst->counters->interfaces[interface].offered, n, *bytes);
	if (parent != interface)
		traffic_add(&burst->counters->interfaces[parent].offered, n, *bytes);
	outbox->count = 0;
	outbox->bytes = 0;
	return n;
}

#endif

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

/* All that one worker writes, in one block, so that the loop needs one register for it. */
struct burst {
	struct counters counters;
	const struct tables *tables;

	/* The frames that are still to be forwarded, and the bytes of those that have been. */
	const struct interface *interface;
	struct rte_mbuf **next, **end;
	uint64_t received_bytes;

	/* The results, which the caller takes with burst_outbox() and then clears. */
	uint32_t n_discarded, n_outboxes;
	struct rte_mbuf *discarded[BURST_SIZE]; /* dropped or delivered, and counted as such */
	uint16_t outbox_interfaces[BURST_SIZE];
	struct rte_mbuf *outboxes[BURST_SIZE][BURST_SIZE];

	/* By interface: where its next frame goes, or NULL if it has no outbox; and its bytes. */
	struct rte_mbuf **ends[MAX_INTERFACES];
	uint64_t bytes[MAX_INTERFACES];
};

/* The frames that leave by one interface, in the order in which they came. */
struct outbox {
	unsigned interface, count;
	uint64_t bytes;
	struct rte_mbuf **mbufs;
};

/* Takes one of the `n_outboxes`, whose frames are then the caller's, and counts them as offered. */
static inline struct outbox burst_outbox(struct burst *burst, unsigned index)
{
	unsigned interface = burst->outbox_interfaces[index];
	unsigned parent = burst->tables->interfaces[interface].parent;
	struct outbox outbox = {interface, burst->ends[interface] - burst->outboxes[index],
	                        burst->bytes[interface], burst->outboxes[index]};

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
	burst->n_discarded = 0;
	burst->n_outboxes = 0;
}

#endif

/*
 * Frames that lead to a tree. Their copies would not fit among a burst's results, so the fast path
 * first stops them with VERDICT_REPLICATE. Once the results are taken, burst_replicate() forwards
 * each again, this time with a supply of buffers.
 *
 * For the thread that owns the burst.
 */
#ifndef SHUNT_DATAPLANE_REPLICATE_H
#define SHUNT_DATAPLANE_REPLICATE_H

#include "dataplane/burst.h"

enum {
	/* That one frame can become, itself included. */
	MAX_COPIES = MAX_NESTED_TREES * MAX_BRANCHES + 1,
	/* A shorter payload is copied in less time than it takes to share it. */
	LEAST_SHARED_PAYLOAD = 512,
};

static_assert((int)MAX_COPIES < (int)BURST_SIZE, "one frame's copies must fit in a burst");

/* Where copies come from. Whoever takes the burst's results frees them. */
struct copier {
	/* An empty buffer with room for the original's frame; or NULL. */
	struct rte_mbuf *(*allocate)(struct copier *copier, const struct rte_mbuf *original);
	/* The devices that send chains, a bit each; and mbufs that point into other buffers. */
	uint32_t sharing_devices;
	struct rte_mempool *links;
};

/*
 * Leaves the frame and its copies in the outboxes and among the stops, which must have room for
 * MAX_COPIES more. Returns at most how many that makes.
 */
unsigned burst_replicate(struct burst *burst, const struct fast_path *fast_path,
                         const struct stop *stop, struct copier *copier);

/*
 * For the stages. A copy starts with its headers alone, in a buffer of full length. Only when these
 * have been rewritten is it known where it goes, and so whether it can share the rest.
 */
struct copy {
	struct rte_mbuf *mbuf, *original;
	uint8_t *frame; /* where it started */
	size_t headers; /* their size */
};

/* `mbuf` is NULL if there is no buffer. */
struct copy copy_begin(struct copier *copier, struct rte_mbuf *original, size_t headers);
/* For one that leaves by `device`, and whose payload ends `end` bytes into the original. */
bool copy_share_payload(const struct copier *copier, const struct copy *copy, unsigned device,
                        size_t end);
/* For one that does not share it. */
void copy_fill_payload(const struct copy *copy);

#endif

/*
 * Where frames are shown to the captures. While there is none, a worker pays one test as a burst
 * comes in, and one as it leaves. Any worker may call, and the writer's thread.
 */
#ifndef SHUNT_DATAPLANE_WITNESS_H
#define SHUNT_DATAPLANE_WITNESS_H

#include <rte_branch_prediction.h>

#include "dataplane/capture.h"
#include "dataplane/tables.h"

struct rte_mbuf;

enum {
	WITNESS_SOFTWARE = MAX_WORKERS /* in place of a worker's number */
};

/* Who has seen frames, and where. */
struct sighting {
	unsigned witness;
	unsigned interface;
	enum capture_direction direction;
	enum drop_reason reason; /* or NOT_DROPPED */
};

static inline bool witness_is_wanted(const struct tables *tables)
{
	return unlikely(READ_ONCE(tables->n_captures) > 0);
}

void witness_mbufs(const struct tables *tables, struct sighting sighting,
                   struct rte_mbuf *const *mbufs, unsigned n);
void witness_frame(const struct tables *tables, struct sighting sighting, const uint8_t *frame,
                   size_t size);

#endif

/*
 * DPDK's rte_sched, as the stage that lets frames leave at a port's rate, by level.
 *
 * It is given only a short window of each level, for it cannot be trusted with a backlog. While a
 * long frame waits for credit, it spends that on short frames of lower levels, for as long as there
 * are any. And it weighs only four queues, by costs that must fit in 8 bits.
 *
 * Any thread may create and free one, and one thread at a time may use it.
 */
#ifndef SHUNT_DATAPLANE_SHAPING_PACER_H
#define SHUNT_DATAPLANE_SHAPING_PACER_H

#include <stdbool.h>

#include "dataplane/shaping/settings.h"

enum {
	PACER_WINDOW_FRAMES = 32
};

struct rte_mbuf;

struct pacer {
	struct rte_sched_port *port;
	uint64_t window_bytes;
	uint32_t n_frames;
	struct {
		uint32_t frames, bytes;
	} levels[SHAPER_LEVELS];
};

/* Release it even after a failure; that frees the frames. */
int pacer_init(struct pacer *pacer, const struct shaper_settings *settings, int node);
void pacer_release(struct pacer *pacer);

/* An empty level always has. */
static inline bool pacer_has_room(const struct pacer *pacer, unsigned level)
{
	return pacer->levels[level].frames < PACER_WINDOW_FRAMES &&
	       pacer->levels[level].bytes <= pacer->window_bytes;
}

/* A frame keeps its traffic class. */
void pacer_put(struct pacer *pacer, unsigned level, struct rte_mbuf *mbuf);

/*
 * Up to `most` frames that may leave now. rte_sched reads the clock only here, and misses time if
 * calls are more than a few milliseconds apart.
 */
unsigned pacer_take(struct pacer *pacer, struct rte_mbuf **mbufs, unsigned most);

#endif

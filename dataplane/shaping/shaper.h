/*
 * Holds a port to its rate, and decides by class which frames go first and which are dropped.
 *
 *     shaper_put() -> a queue for each class -> the pacer -> shaper_take()
 *
 * The control thread owns a shaper, and frees it after the workers. One worker passes all of its
 * frames, and takes up new settings by itself, without losing or reordering any of them.
 */
#ifndef SHUNT_DATAPLANE_SHAPING_SHAPER_H
#define SHUNT_DATAPLANE_SHAPING_SHAPER_H

#include <stdbool.h>

#include "dataplane/counters.h"
#include "dataplane/shaping/settings.h"

struct rte_mbuf;
struct shaper;

struct shaper_counters {
	struct traffic sent, dropped;
	uint64_t waiting; /* frames */
};

/* For the control thread, while DPDK runs. */

/* The most buffers that a shaper with queues of so many can hold. */
uint32_t shaper_buffers(uint32_t queued);
int shaper_create(const struct shaper_settings *settings, uint32_t queued, int node,
                  struct shaper **shaper);
void shaper_free(struct shaper *shaper);

/* Changes nothing yet. A commit, which cannot fail, brings in what was last prepared. */
int shaper_prepare(struct shaper *shaper, const struct shaper_settings *settings);
void shaper_commit(struct shaper *shaper);

struct shaper_counters shaper_count(const struct shaper *shaper, unsigned class);

/* For its worker. A frame's class is its mbuf's traffic class. */

/* Leaves the frames that it has no room for at the start of `mbufs`, and returns how many. */
unsigned shaper_put(struct shaper *shaper, struct rte_mbuf **mbufs, unsigned n);
/* Up to `most` frames that may leave now. Call it in each turn, even if the shaper is empty. */
unsigned shaper_take(struct shaper *shaper, struct rte_mbuf **mbufs, unsigned most);
bool shaper_is_empty(const struct shaper *shaper);

#endif

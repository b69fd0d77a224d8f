/*
 * The builds of the forwarding loop, and the choice among them. Any thread may call.
 */
#ifndef SHUNT_DATAPLANE_FAST_PATH_H
#define SHUNT_DATAPLANE_FAST_PATH_H

#include <stdint.h>

struct burst;
struct rte_mbuf;
struct tables;

/* The same source, compiled for one kind of CPU. */
struct fast_path {
	const char *name;
	/* Forwards from 1 to BURST_SIZE of the burst's `frames`, which came by a device. */
	void (*forward)(struct burst *burst, unsigned interface, unsigned n);
	/* Forwards the frame that the burst's next stop describes, wherever it came from. */
	void (*forward_injected)(struct burst *burst);
	/* Likewise, a frame that has been stopped, and so has been classified and counted. */
	void (*forward_again)(struct burst *burst);
	/* Finds each frame's bucket, which is the same for all of a flow, and changes nothing. */
	void (*find_buckets)(const struct tables *tables, struct rte_mbuf **mbufs, unsigned n,
	                     uint16_t *buckets);
};

extern const struct fast_path fast_path_baseline, fast_path_avx2;

/* By name, or the best for this CPU if `name` is NULL. NULL if there is none that it can run. */
const struct fast_path *fast_path_choose(const char *name);

#endif

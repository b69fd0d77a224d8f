/*
 * One worker: what it polls, and where it sends. workers.c fills it in before the thread starts,
 * and from then on changes only `idle_sleep_us` and the ids of devices, which may become
 * DEVICE_ABSENT. Every ring has one producer and one consumer.
 */
#ifndef SHUNT_DATAPLANE_IO_WORKER_H
#define SHUNT_DATAPLANE_IO_WORKER_H

#include <rte_ring.h>

#include "dataplane/burst.h"
#include "dataplane/io/backlog.h"
#include "dataplane/replicate.h"

enum {
	MAX_URGENT = 64
};

/* The workers that a queue's frames are handed to. */
struct spread {
	unsigned n_targets;
	struct rte_ring *rings[MAX_WORKERS]; /* NULL for the receiving worker itself */
};

struct input {
	struct rte_ring *ring; /* of frames handed over; if NULL, the device's queue */
	struct spread *spread; /* or NULL */
	uint16_t device_id, queue;
	uint16_t interface;
	struct backlog backlog;
};

struct output {
	struct rte_ring *ring; /* to the worker that relays; if NULL, the device's queue */
	uint16_t device_id, queue;
	uint16_t interface, mtu;
	bool needs_link; /* as in struct worker_device */
	bool shaped;     /* the port or a sub-port is, so one worker sends all its frames */
	/* The router's own frames that the device had no room for. They go before all others. */
	unsigned n_urgent;
	struct rte_mbuf *urgent[MAX_URGENT];
};

struct relay {
	struct rte_ring *ring;
	struct output *output;
};

struct worker {
	unsigned id;
	struct burst *burst;
	const struct fast_path *fast_path;
	struct rte_rcu_qsbr *qsbr;
	uint64_t idle_sleep_us;
	const bool *stop;
	struct rte_mempool *pool; /* for injected frames */
	uint32_t urgent_devices;  /* a bit for each output that may have urgent frames */

	struct copier copier;
	unsigned n_forks;
	struct stop forks[BURST_SIZE]; /* the last burst's frames that are yet to be replicated */

	struct shaper *const *shapers; /* by interface; NULL for one that is not shaped */

	unsigned n_inputs, n_relays, n_shaped;
	uint16_t shaped[MAX_SHAPERS]; /* the interfaces that it shapes, each before its parent */
	struct output outputs[MAX_DEVICES];
	struct input inputs[MAX_DEVICES * MAX_QUEUES];
	struct relay relays[MAX_DEVICES * MAX_WORKERS];
};

/* Forwards until `*stop`. */
void worker_run(struct worker *worker);

/*
 * One turn of that: what has been injected, and a burst from each input and relay, and what its
 * shapers let go. Returns how many frames there were.
 */
unsigned worker_poll(struct worker *worker);

#endif

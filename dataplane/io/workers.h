/*
 * The worker threads, and which of them does what.
 *
 * Queues are dealt out to the workers in turn, and a worker alone uses its queues. One that has
 * none on a device relays its frames through one that has. All relay those of a shaped device
 * through the one with its first queue. The frames of a device that spreads are handed to the
 * workers by flow. For the main thread alone.
 */
#ifndef SHUNT_DATAPLANE_IO_WORKERS_H
#define SHUNT_DATAPLANE_IO_WORKERS_H

#include "dataplane/dataplane.h"
#include "dataplane/fast_path.h"
#include "dataplane/io/device.h"

#include <sched.h>

struct workers;

struct worker_device {
	struct device device;
	unsigned interface;
	uint16_t mtu; /* the largest of its port's */
	bool spread;
	bool needs_link; /* without one it would keep frames, and send them stale when it returns */
	uint32_t shaped_buffers; /* that the shapers on it can hold; 0 if it has none */
};

struct workers_plan {
	const cpu_set_t *cores; /* for each of the data plane's workers, where it may run */
	const struct fast_path *fast_path;
	uint64_t idle_sleep_us; /* the longest; 0: never */
	const struct worker_device *devices;
	unsigned n_devices;
	struct shaper *const *shapers; /* by interface, for as long as the workers run */
};

/* The most buffers that so many workers and these devices can hold at once. */
uint32_t workers_buffers(unsigned n_workers, const struct worker_device *devices,
                         unsigned n_devices);

/* Returns once every worker is polling. */
int workers_start(struct dataplane *dataplane, const struct workers_plan *plan,
                  struct workers **workers);
void workers_stop(struct workers *workers);

void workers_set_idle_sleep(struct workers *workers, uint64_t idle_sleep_us);
/* Gives the interface's device a new id. The former may be in use for one more grace period. */
void workers_set_device(struct workers *workers, unsigned interface, uint16_t id);

/* Which worker has a device's queue. Devices are numbered as in the plan. */
unsigned workers_queue_owner(const struct workers *workers, unsigned device, unsigned queue);

#endif

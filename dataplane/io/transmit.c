#include "dataplane/io/transmit.h"

#include <rte_ethdev.h>

#include "dataplane/io/device.h"
#include "dataplane/shaping/shaper.h"
#include "dataplane/witness.h"

/* What a device refuses of so many is kept among its urgent frames, and leaves BFD room there. */
enum {
	SHAPED_BURST = MAX_URGENT / 2
};

static uint64_t bytes_of(struct rte_mbuf **mbufs, unsigned n)
{
	uint64_t bytes = 0;

	for (unsigned i = 0; i < n; i++)
		bytes += mbufs[i]->pkt_len;
	return bytes;
}

uint64_t worker_drop(struct worker *worker, unsigned interface, enum capture_direction direction,
                     struct rte_mbuf **mbufs, unsigned n, enum drop_reason reason)
{
	uint64_t bytes = bytes_of(mbufs, n);

	counter_add(&worker->burst->counters.worker.drops[reason], n);
	if (witness_is_wanted(worker->burst->tables))
		witness_mbufs(
			worker->burst->tables,
			(struct sighting){worker->burst->worker, interface, direction, reason},
			mbufs, n);
	rte_pktmbuf_free_bulk(mbufs, n);
	return bytes;
}

static bool link_is_up(const struct worker *worker, const struct output *output)
{
	return READ_ONCE(worker->burst->tables->interfaces[output->interface].link_up);
}

/* Returns how many the device took. */
static unsigned offer(struct worker *worker, const struct output *output, struct rte_mbuf **mbufs,
                      unsigned n, uint64_t bytes)
{
	const uint16_t id = __atomic_load_n(&output->device_id, __ATOMIC_ACQUIRE);

	if (unlikely(id == DEVICE_ABSENT || (output->needs_link && !link_is_up(worker, output))))
		return 0;

	unsigned sent = rte_eth_tx_burst(id, output->queue, mbufs, n);

	traffic_add(&worker->burst->counters.interfaces[output->interface].sent, sent,
	            bytes - bytes_of(mbufs + sent, n - sent));
	return sent;
}

/* Returns whether none is left. */
static __rte_noinline bool flush_urgent(struct worker *worker, struct output *output)
{
	unsigned n = output->n_urgent;
	unsigned sent = offer(worker, output, output->urgent, n, bytes_of(output->urgent, n));

	output->n_urgent -= sent;
	memmove(output->urgent, output->urgent + sent, (n - sent) * sizeof(struct rte_mbuf *));
	if (!link_is_up(worker, output)) {
		worker_drop(worker, output->interface, CAPTURE_OUT, output->urgent,
		            output->n_urgent, DROP_LINK_DOWN);
		output->n_urgent = 0;
	}
	return output->n_urgent == 0;
}

static void transmit(struct worker *worker, struct output *output, struct rte_mbuf **mbufs,
                     unsigned n, uint64_t bytes, unsigned most_urgent)
{
	bool in_turn = likely(output->n_urgent == 0) || flush_urgent(worker, output);
	unsigned done = in_turn ? offer(worker, output, mbufs, n, bytes) : 0;

	for (; done < n && output->n_urgent < most_urgent; done++) {
		output->urgent[output->n_urgent++] = mbufs[done];
		worker->urgent_devices |= 1U << (output - worker->outputs);
	}
	if (unlikely(done < n))
		worker_drop(worker, output->interface, CAPTURE_OUT, mbufs + done, n - done,
		            link_is_up(worker, output) ? DROP_TX_QUEUE_FULL : DROP_LINK_DOWN);
}

/* Into the interface's shaper, or else its parent's, or else to the device. */
static void shape(struct worker *worker, struct output *output, unsigned interface,
                  struct rte_mbuf **mbufs, unsigned n, unsigned most_urgent)
{
	struct shaper *shaper = worker->shapers[interface] ?: worker->shapers[output->interface];

	if (!shaper)
		transmit(worker, output, mbufs, n, bytes_of(mbufs, n), most_urgent);
	else if (!link_is_up(worker, output))
		worker_drop(worker, interface, CAPTURE_OUT, mbufs, n, DROP_LINK_DOWN);
	else if ((n = shaper_put(shaper, mbufs, n)) > 0)
		worker_drop(worker, interface, CAPTURE_OUT, mbufs, n, DROP_CLASS_QUEUE_FULL);
}

/* On the way to the worker that shapes, a frame's `port` is its interface. */
static __rte_noinline void address(struct outbox outbox)
{
	for (unsigned i = 0; i < outbox.count; i++)
		outbox.mbufs[i]->port = outbox.interface;
}

static __rte_noinline void shape_relayed(struct worker *worker, struct output *output,
                                         struct rte_mbuf **mbufs, unsigned n)
{
	for (unsigned first = 0, end = 0; first < n; first = end) {
		while (end < n && mbufs[end]->port == mbufs[first]->port)
			end++;
		shape(worker, output, mbufs[first]->port, mbufs + first, end - first, 0);
	}
}

void transmit_outbox(struct worker *worker, struct outbox outbox, unsigned most_urgent)
{
	unsigned device = worker->burst->tables->interfaces[outbox.interface].device;
	struct output *output = &worker->outputs[device];

	if (!output->ring) {
		if (unlikely(output->shaped) && most_urgent < MAX_URGENT)
			shape(worker, output, outbox.interface, outbox.mbufs, outbox.count,
			      most_urgent);
		else
			transmit(worker, output, outbox.mbufs, outbox.count, outbox.bytes,
			         most_urgent);
		return;
	}
	if (unlikely(output->shaped))
		address(outbox);

	unsigned queued =
		rte_ring_sp_enqueue_burst(output->ring, (void **)outbox.mbufs, outbox.count, NULL);

	if (unlikely(queued < outbox.count))
		worker_drop(worker, output->interface, CAPTURE_OUT, outbox.mbufs + queued,
		            outbox.count - queued, DROP_WORKER_QUEUE_FULL);
}

void transmit_relayed(struct worker *worker, struct output *output, struct rte_mbuf **mbufs,
                      unsigned n)
{
	if (unlikely(output->shaped))
		shape_relayed(worker, output, mbufs, n);
	else
		transmit(worker, output, mbufs, n, bytes_of(mbufs, n), 0);
}

/* A device that is slower than its shaper is waited for, so that classes still decide the drops. */
static unsigned release(struct worker *worker, unsigned interface)
{
	struct output *output =
		&worker->outputs[worker->burst->tables->interfaces[interface].device];
	const bool to_parent = interface != output->interface && worker->shapers[output->interface];
	struct rte_mbuf *mbufs[SHAPED_BURST];
	unsigned n = SHAPED_BURST, total = 0;

	while (n == SHAPED_BURST && (to_parent || output->n_urgent == 0)) {
		n = shaper_take(worker->shapers[interface], mbufs, SHAPED_BURST);
		if (n > 0 && to_parent)
			shape(worker, output, output->interface, mbufs, n, 0);
		else if (n > 0)
			transmit(worker, output, mbufs, n, bytes_of(mbufs, n), SHAPED_BURST);
		total += n;
	}
	return total;
}

unsigned transmit_shaped(struct worker *worker)
{
	unsigned n = 0;

	for (unsigned i = 0; i < worker->n_shaped; i++)
		n += release(worker, worker->shaped[i]);
	return n;
}

void transmit_urgent(struct worker *worker)
{
	for (unsigned device = 0; device < MAX_DEVICES; device++) {
		if (worker->urgent_devices >> device & 1 &&
		    flush_urgent(worker, &worker->outputs[device]))
			worker->urgent_devices &= ~(1U << device);
	}
}

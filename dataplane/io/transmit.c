#include "dataplane/io/transmit.h"

#include <rte_ethdev.h>

#include "dataplane/witness.h"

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
	unsigned sent = rte_eth_tx_burst(output->device_id, output->queue, mbufs, n);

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

void transmit_outbox(struct worker *worker, struct outbox outbox, unsigned most_urgent)
{
	unsigned device = worker->burst->tables->interfaces[outbox.interface].device;
	struct output *output = &worker->outputs[device];

	if (!output->ring) {
		transmit(worker, output, outbox.mbufs, outbox.count, outbox.bytes, most_urgent);
		return;
	}

	unsigned queued =
		rte_ring_sp_enqueue_burst(output->ring, (void **)outbox.mbufs, outbox.count, NULL);

	if (unlikely(queued < outbox.count))
		worker_drop(worker, output->interface, CAPTURE_OUT, outbox.mbufs + queued,
		            outbox.count - queued, DROP_WORKER_QUEUE_FULL);
}

void transmit_relayed(struct worker *worker, struct output *output, struct rte_mbuf **mbufs,
                      unsigned n)
{
	transmit(worker, output, mbufs, n, bytes_of(mbufs, n), 0);
}

void transmit_urgent(struct worker *worker)
{
	for (unsigned device = 0; device < MAX_DEVICES; device++) {
		if (worker->urgent_devices >> device & 1 &&
		    flush_urgent(worker, &worker->outputs[device]))
			worker->urgent_devices &= ~(1U << device);
	}
}

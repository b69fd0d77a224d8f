#include "dataplane/io/worker.h"

#include <time.h>

#include <rte_cycles.h>
#include <rte_ethdev.h>
#include <rte_rcu_qsbr.h>

#include "dataplane/io/idle.h"

static uint64_t bytes_of(struct rte_mbuf **mbufs, unsigned n)
{
	uint64_t bytes = 0;

	for (unsigned i = 0; i < n; i++)
		bytes += mbufs[i]->pkt_len;
	return bytes;
}

/* Returns the bytes that were in them. */
static __rte_noinline uint64_t drop_all(struct worker *worker, struct rte_mbuf **mbufs, unsigned n,
                                        enum drop_reason reason)
{
	uint64_t bytes = bytes_of(mbufs, n);

	counter_add(&worker->burst->counters.worker.drops[reason], n);
	rte_pktmbuf_free_bulk(mbufs, n);
	return bytes;
}

static void transmit(struct worker *worker, const struct output *output, struct rte_mbuf **mbufs,
                     unsigned n, uint64_t bytes)
{
	unsigned sent = rte_eth_tx_burst(output->device_id, output->queue, mbufs, n);

	if (unlikely(sent < n)) {
		bool up = READ_ONCE(worker->burst->tables->interfaces[output->interface].link_up);

		bytes -= drop_all(worker, mbufs + sent, n - sent,
		                  up ? DROP_TX_QUEUE_FULL : DROP_LINK_DOWN);
	}
	traffic_add(&worker->burst->counters.interfaces[output->interface].sent, sent, bytes);
}

static void send_outbox(struct worker *worker, struct outbox outbox)
{
	unsigned device = worker->burst->tables->interfaces[outbox.interface].device;
	const struct output *output = &worker->outputs[device];

	if (!output->ring) {
		transmit(worker, output, outbox.mbufs, outbox.count, outbox.bytes);
		return;
	}

	unsigned queued =
		rte_ring_sp_enqueue_burst(output->ring, (void **)outbox.mbufs, outbox.count, NULL);

	if (unlikely(queued < outbox.count))
		drop_all(worker, outbox.mbufs + queued, outbox.count - queued,
		         DROP_WORKER_QUEUE_FULL);
}

static void forward(struct worker *worker, unsigned interface, struct rte_mbuf **mbufs, unsigned n)
{
	struct burst *burst = worker->burst;

	worker->fast_path->forward(burst, interface, mbufs, n);
	counter_add(&burst->counters.worker.packets, n);
	counter_add(&burst->counters.worker.bursts, 1);

	for (unsigned i = 0; i < burst->n_outboxes; i++)
		send_outbox(worker, burst_outbox(burst, i));
	if (unlikely(burst->n_discarded > 0))
		rte_pktmbuf_free_bulk(burst->discarded, burst->n_discarded);
	burst_clear(burst);
}

/* A frame is counted as received by the worker that forwards it, or else here. */
static void hand_to(struct worker *worker, struct rte_ring *ring, unsigned interface,
                    struct rte_mbuf **mbufs, unsigned n)
{
	struct counters *counters = &worker->burst->counters;
	unsigned queued = rte_ring_sp_enqueue_burst(ring, (void **)mbufs, n, NULL);

	counter_add(&counters->worker.handed_off, queued);
	if (unlikely(queued < n))
		traffic_add(&counters->interfaces[interface].received, n - queued,
		            drop_all(worker, mbufs + queued, n - queued, DROP_WORKER_QUEUE_FULL));
}

/* A bucket always goes to the same worker, by the same ring, so its flows keep their order. */
static __rte_noinline void spread(struct worker *worker, const struct input *input,
                                  struct rte_mbuf **mbufs, unsigned n)
{
	const unsigned n_targets = input->spread->n_targets;
	struct rte_mbuf *shares[MAX_WORKERS][BURST_SIZE];
	uint8_t counts[MAX_WORKERS] = {0};
	uint16_t buckets[BURST_SIZE];
	unsigned own = n_targets;

	worker->fast_path->find_buckets(worker->burst->tables, mbufs, n, buckets);
	for (unsigned i = 0; i < n; i++) {
		unsigned target = buckets[i] * n_targets / BUCKET_COUNT;

		shares[target][counts[target]++] = mbufs[i];
	}
	for (unsigned target = 0; target < n_targets; target++) {
		struct rte_ring *ring = input->spread->rings[target];

		if (counts[target] > 0 && ring)
			hand_to(worker, ring, input->interface, shares[target], counts[target]);
		else if (counts[target] > 0)
			own = target;
	}
	if (own < n_targets)
		forward(worker, input->interface, shares[own], counts[own]);
}

static unsigned poll_input(struct worker *worker, const struct input *input)
{
	struct rte_mbuf *mbufs[BURST_SIZE];
	unsigned n =
		input->ring
			? rte_ring_sc_dequeue_burst(input->ring, (void **)mbufs, BURST_SIZE, NULL)
			: rte_eth_rx_burst(input->device_id, input->queue, mbufs, BURST_SIZE);

	if (n > 0 && input->spread)
		spread(worker, input, mbufs, n);
	else if (n > 0)
		forward(worker, input->interface, mbufs, n);
	return n;
}

static unsigned poll_relay(struct worker *worker, const struct relay *relay)
{
	struct rte_mbuf *mbufs[BURST_SIZE];
	unsigned n = rte_ring_sc_dequeue_burst(relay->ring, (void **)mbufs, BURST_SIZE, NULL);

	if (n > 0)
		transmit(worker, relay->output, mbufs, n, bytes_of(mbufs, n));
	return n;
}

__rte_noinline unsigned worker_poll(struct worker *worker)
{
	unsigned n = 0;

	for (unsigned i = 0; i < worker->n_inputs; i++)
		n += poll_input(worker, &worker->inputs[i]);
	for (unsigned i = 0; i < worker->n_relays; i++)
		n += poll_relay(worker, &worker->relays[i]);
	return n;
}

/* Offline meanwhile, so that it holds up no grace period. */
static void sleep_for(struct worker *worker, uint64_t us)
{
	struct timespec time = {(time_t)(us / US_PER_S), (long)(us % US_PER_S * 1000)};

	rte_rcu_qsbr_thread_offline(worker->qsbr, worker->id);
	counter_add(&worker->burst->counters.worker.sleeps, 1);
	nanosleep(&time, NULL);
	rte_rcu_qsbr_thread_online(worker->qsbr, worker->id);
}

void worker_run(struct worker *worker)
{
	const uint64_t ticks_per_us = RTE_MAX(rte_get_tsc_hz() / US_PER_S, UINT64_C(1));
	struct idle idle = {.longest_sleep_us = worker->idle_sleep_us};

	rte_rcu_qsbr_thread_online(worker->qsbr, worker->id);
	while (!READ_ONCE(*worker->stop)) {
		unsigned n = worker_poll(worker);

		rte_rcu_qsbr_quiescent(worker->qsbr, worker->id);
		if (n > 0) {
			idle_note_work(&idle, n);
			continue;
		}

		uint64_t sleep_us = idle_sleep_us(&idle, rte_rdtsc() / ticks_per_us);

		if (sleep_us > 0)
			sleep_for(worker, sleep_us);
	}
	rte_rcu_qsbr_thread_offline(worker->qsbr, worker->id);
}

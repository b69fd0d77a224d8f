#include "dataplane/io/worker.h"

#include <time.h>

#include <rte_cycles.h>
#include <rte_ethdev.h>
#include <rte_rcu_qsbr.h>

#include "dataplane/classes.h"
#include "dataplane/io/device.h"
#include "dataplane/io/idle.h"
#include "dataplane/io/transmit.h"
#include "dataplane/shaping/shaper.h"
#include "dataplane/sort.h"
#include "dataplane/stops.h"
#include "dataplane/witness.h"

enum {
	INJECTIONS_PER_TURN = 32,
	LONGEST_SLEEP_WHILE_SHAPING_US = 500,
};

static uint64_t clock_ns(void)
{
	return (uint64_t)((double)rte_rdtsc() * (double)NS_PER_S / (double)rte_get_tsc_hz());
}

static __rte_noinline void settle_stops(struct worker *worker)
{
	struct burst *burst = worker->burst;
	struct rte_mbuf *mbufs[BURST_SIZE];
	unsigned n = 0;

	for (unsigned i = 0; i < burst->n_stops; i++) {
		if (burst->stops[i].verdict == VERDICT_REPLICATE) {
			worker->forks[worker->n_forks++] = burst->stops[i];
			continue;
		}
		stop_settle(burst, &burst->stops[i], burst->now_ns);
		mbufs[n++] = burst->stops[i].mbuf;
	}
	rte_pktmbuf_free_bulk(mbufs, n);
}

static __rte_noinline void witness_results(struct burst *burst)
{
	const struct tables *tables = burst->tables;

	for (unsigned i = 0; i < burst->n_outboxes; i++) {
		struct outbox outbox = burst_peek_outbox(burst, i);

		witness_mbufs(tables,
		              (struct sighting){burst->worker, outbox.interface, CAPTURE_OUT,
		                                NOT_DROPPED},
		              outbox.mbufs, outbox.count);
	}
	if (burst->n_shed > 0)
		witness_mbufs(tables,
		              (struct sighting){burst->worker,
		                                burst->interface - tables->interfaces, CAPTURE_IN,
		                                DROP_TTL_EXPIRED},
		              burst->shed, burst->n_shed);
}

static void finish_burst(struct worker *worker, unsigned most_urgent)
{
	struct burst *burst = worker->burst;

	if (witness_is_wanted(burst->tables))
		witness_results(burst);
	for (unsigned i = 0; i < burst->n_outboxes; i++)
		transmit_outbox(worker, burst_outbox(burst, i), most_urgent);
	if (unlikely(burst->n_stops > 0))
		settle_stops(worker);
	if (unlikely(burst->n_shed > 0))
		rte_pktmbuf_free_bulk(burst->shed, burst->n_shed);
	burst_clear(burst);
}

/* Sends the copies whenever those of one more frame might not fit among them. */
static __rte_noinline void replicate_forks(struct worker *worker)
{
	for (unsigned i = 0, n_copies = 0; i < worker->n_forks; i++) {
		n_copies += burst_replicate(worker->burst, worker->fast_path, &worker->forks[i],
		                            &worker->copier);
		if (n_copies + MAX_COPIES >= BURST_SIZE || i + 1 == worker->n_forks) {
			finish_burst(worker, 0);
			n_copies = 0;
		}
	}
	worker->n_forks = 0;
}

/* The frames are in the worker's burst. */
static void forward(struct worker *worker, unsigned interface, unsigned n)
{
	counter_add(&worker->burst->counters.worker.packets, n);
	counter_add(&worker->burst->counters.worker.bursts, 1);
	burst_set_time(worker->burst, clock_ns());
	if (witness_is_wanted(worker->burst->tables))
		witness_mbufs(worker->burst->tables,
		              (struct sighting){worker->burst->worker, interface, CAPTURE_IN,
		                                NOT_DROPPED},
		              worker->burst->frames, n);
	worker->fast_path->forward(worker->burst, interface, n);
	finish_burst(worker, 0);
	if (unlikely(worker->n_forks > 0))
		replicate_forks(worker);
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
		            worker_drop(worker, interface, CAPTURE_IN, mbufs + queued, n - queued,
		                        DROP_WORKER_QUEUE_FULL));
}

/* A bucket always goes to the same worker, by the same ring, so its flows keep their order. */
static __rte_noinline void spread(struct worker *worker, const struct input *input,
                                  struct rte_mbuf **mbufs, unsigned n)
{
	const unsigned n_targets = input->spread->n_targets;
	struct rte_mbuf *shares[MAX_WORKERS][BURST_SIZE];
	uint16_t counts[MAX_WORKERS] = {0};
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
	if (own < n_targets) {
		memcpy(worker->burst->frames, shares[own], counts[own] * sizeof(struct rte_mbuf *));
		forward(worker, input->interface, counts[own]);
	}
}

static unsigned receive(struct input *input, struct rte_mbuf **mbufs)
{
	if (input->ring)
		return rte_ring_sc_dequeue_burst(input->ring, (void **)mbufs, BURST_SIZE, NULL);

	const uint16_t id = __atomic_load_n(&input->device_id, __ATOMIC_ACQUIRE);

	return unlikely(id == DEVICE_ABSENT)
	               ? 0
	               : rte_eth_rx_burst(id, input->queue, mbufs, BURST_SIZE);
}

static unsigned poll_input(struct worker *worker, struct input *input)
{
	struct rte_mbuf **mbufs = worker->burst->frames;
	unsigned n = receive(input, mbufs);

	if (backlog_note(&input->backlog, n))
		counter_add(&worker->burst->counters.interfaces[input->interface].overruns, 1);
	if (n > 0 && input->spread)
		spread(worker, input, mbufs, n);
	else if (n > 0)
		forward(worker, input->interface, n);
	return n;
}

static unsigned poll_relay(struct worker *worker, const struct relay *relay)
{
	struct rte_mbuf *mbufs[BURST_SIZE];
	unsigned n = rte_ring_sc_dequeue_burst(relay->ring, (void **)mbufs, BURST_SIZE, NULL);

	if (n > 0)
		transmit_relayed(worker, relay->output, mbufs, n);
	return n;
}

/* A frame that its device can never take would stay among the urgent ones, and hold up all else. */
static bool is_too_long(const struct worker *worker, const struct injection *injection)
{
	unsigned device = worker->burst->tables->interfaces[injection->interface].device;

	return injection->mode == INJECT_FRAME &&
	       injection->size > ETHER_HEADER_SIZE + worker->outputs[device].mtu;
}

/* The host's frames may take only half of the room for urgent ones, and so leave BFD the rest. */
static __rte_noinline void take_injection(struct worker *worker, enum punt_client client,
                                          const struct injection *injection)
{
	struct rte_mbuf *mbuf = rte_pktmbuf_alloc(worker->pool);
	unsigned most_urgent = client == CLIENT_BFD ? MAX_URGENT : MAX_URGENT / 2;

	if (!mbuf) {
		count_loss(&worker->burst->counters.worker, injection->mode, DROP_NO_BUFFER_ROOM);
		return;
	}
	burst_set_time(worker->burst, clock_ns());
	burst_inject(worker->burst, worker->fast_path, injection, mbuf);
	if ((injection->mode == INJECT_FRAME || injection->mode == INJECT_OWN) &&
	    sort_is_network_control(injection->frame, injection->size))
		frame_set_class(mbuf, SHAPER_CONTROL);
	finish_burst(worker, injection->mode == INJECT_FRAME ? most_urgent : 0);
	if (unlikely(worker->n_forks > 0))
		replicate_forks(worker);
}

static unsigned poll_injections(struct worker *worker, enum punt_client client)
{
	struct ring ring = mail_ring(&worker->burst->mailbox.injections[client]);
	const struct injection *injection;
	unsigned n = 0;

	for (; n < INJECTIONS_PER_TURN && (injection = ring_peek(ring)); n++) {
		if (is_too_long(worker, injection))
			count_loss(&worker->burst->counters.worker, injection->mode,
			           DROP_MTU_EXCEEDED);
		else
			take_injection(worker, client, injection);
		ring_pop(ring);
	}
	return n;
}

__rte_noinline unsigned worker_poll(struct worker *worker)
{
	unsigned n = 0;

	if (unlikely(worker->urgent_devices))
		transmit_urgent(worker);
	for (int client = 0; client < CLIENT_COUNT; client++)
		n += poll_injections(worker, client);
	for (unsigned i = 0; i < worker->n_inputs; i++)
		n += poll_input(worker, &worker->inputs[i]);
	for (unsigned i = 0; i < worker->n_relays; i++)
		n += poll_relay(worker, &worker->relays[i]);
	if (unlikely(worker->n_shaped > 0))
		n += transmit_shaped(worker);
	return n;
}

static uint64_t longest_sleep_us(const struct worker *worker)
{
	const uint64_t configured_us = READ_ONCE(worker->idle_sleep_us);

	for (unsigned i = 0; i < worker->n_shaped; i++) {
		if (!shaper_is_empty(worker->shapers[worker->shaped[i]]))
			return RTE_MIN(configured_us, (uint64_t)LONGEST_SLEEP_WHILE_SHAPING_US);
	}
	return configured_us;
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
	struct idle idle = {0};
	struct worker_counters *counters = &worker->burst->counters.worker;
	uint64_t now_ns = clock_ns();

	rte_rcu_qsbr_thread_online(worker->qsbr, worker->id);
	while (!READ_ONCE(*worker->stop)) {
		const uint64_t began_ns = now_ns;
		unsigned n = worker_poll(worker);

		now_ns = clock_ns();
		counter_add(&counters->turns, 1);
		rte_rcu_qsbr_quiescent(worker->qsbr, worker->id);
		if (n > 0) {
			counter_add(&counters->busy_ns, now_ns - began_ns);
			idle_note_work(&idle, n);
			continue;
		}

		idle.longest_sleep_us = longest_sleep_us(worker);

		uint64_t sleep_us = idle_sleep_us(&idle, now_ns / 1000);

		if (sleep_us > 0) {
			sleep_for(worker, sleep_us);
			now_ns = clock_ns();
		}
	}
	while (poll_injections(worker, CLIENT_BFD) > 0) /* its farewells */
		continue;
	rte_rcu_qsbr_thread_offline(worker->qsbr, worker->id);
}

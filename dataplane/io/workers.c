#include "dataplane/io/workers.h"

#include <errno.h>
#include <pthread.h>
#include <semaphore.h>
#include <stdlib.h>
#include <sys/prctl.h>

#include <rte_errno.h>
#include <rte_lcore.h>
#include <rte_mbuf.h>
#include <rte_rcu_qsbr.h>

#include "dataplane/io/disconnect.h"
#include "dataplane/io/worker.h"
#include "dataplane/state.h"

enum {
	RING_SIZE = 2048,
	/* With this many workers, receiving and handing off is all that one should do. */
	WORKERS_TO_SPARE_THE_RECEIVER = 4,
	LINUX_TIMER_SLACK_NS = 50000,
	TIMER_SLACK_NS = 1000,
};

struct thread {
	struct worker *worker;
	int node;
	pthread_t id;
	bool running;
	sem_t started;
	int error;
};

struct workers {
	unsigned n_workers;
	unsigned first_owner[MAX_DEVICES];
	struct thread threads[MAX_WORKERS];
	bool stop;
};

unsigned workers_queue_owner(const struct workers *workers, unsigned device, unsigned queue)
{
	assert(workers->n_workers > 0);
	return (workers->first_owner[device] + queue) % workers->n_workers;
}

void workers_set_idle_sleep(struct workers *workers, uint64_t idle_sleep_us)
{
	for (unsigned i = 0; i < workers->n_workers; i++)
		WRITE_ONCE(workers->threads[i].worker->idle_sleep_us, idle_sleep_us);
}

void workers_set_device(struct workers *workers, unsigned interface, uint16_t id)
{
	for (unsigned i = 0; i < workers->n_workers; i++) {
		struct worker *worker = workers->threads[i].worker;
		const unsigned slot = worker->burst->tables->interfaces[interface].device;

		__atomic_store_n(&worker->outputs[slot].device_id, id, __ATOMIC_RELEASE);
		for (unsigned j = 0; j < worker->n_inputs; j++) {
			if (worker->inputs[j].interface == interface)
				__atomic_store_n(&worker->inputs[j].device_id, id,
				                 __ATOMIC_RELEASE);
		}
	}
}

static unsigned count_senders(const struct worker_device *device)
{
	return device->shaped_buffers > 0 ? 1 : device->device.n_queues;
}

uint32_t workers_buffers(unsigned n_workers, const struct worker_device *devices,
                         unsigned n_devices)
{
	/* A pool's cache holds up to half as much again before it gives any back. */
	uint32_t count =
		n_workers * (POOL_CACHE_SIZE * 3 / 2 + 2 * BURST_SIZE) + POOL_CACHE_SIZE * 2;

	for (unsigned i = 0; i < n_devices; i++) {
		unsigned n_senders = count_senders(&devices[i]);

		count += devices[i].device.n_queues * 2 * DEVICE_DESCRIPTORS + MAX_URGENT +
		         devices[i].shaped_buffers;
		if (n_senders < n_workers)
			count += (n_workers - n_senders) * RING_SIZE;
		/* Only a worker that is behind has its rings full, and rarely from all queues. */
		if (devices[i].spread)
			count += (n_workers - 1) * RING_SIZE;
	}
	return count;
}

/* In memory near its consumer, which frees it. */
static struct rte_ring *ring_create(const struct thread *consumer)
{
	struct rte_ring *ring = region_reserve(rte_ring_get_memsize(RING_SIZE), consumer->node);

	if (ring) {
		region_populate(ring, rte_ring_get_memsize(RING_SIZE));
		rte_ring_init(ring, "", RING_SIZE, RING_F_SP_ENQ | RING_F_SC_DEQ);
	}
	return ring;
}

static void ring_free(struct rte_ring *ring)
{
	void *mbuf;

	while (ring && rte_ring_sc_dequeue(ring, &mbuf) == 0)
		rte_pktmbuf_free(mbuf);
	region_release(ring, rte_ring_get_memsize(RING_SIZE));
}

static int wire_spread(struct workers *workers, unsigned receiver, struct input *input)
{
	struct spread *spread = input->spread = calloc(1, sizeof(*spread));

	if (!spread)
		return -ENOMEM;
	for (unsigned i = 0; i < workers->n_workers; i++) {
		struct worker *target = workers->threads[i].worker;

		if (i == receiver) {
			spread->n_targets += workers->n_workers < WORKERS_TO_SPARE_THE_RECEIVER;
			continue;
		}

		struct rte_ring *ring = ring_create(&workers->threads[i]);

		if (!ring)
			return -ENOMEM;
		spread->rings[spread->n_targets++] = ring;
		target->inputs[target->n_inputs++] =
			(struct input){.ring = ring, .interface = input->interface};
	}
	return 0;
}

static int wire_inputs(struct workers *workers, unsigned index, const struct worker_device *device)
{
	for (unsigned queue = 0; queue < device->device.n_queues; queue++) {
		unsigned owner = workers_queue_owner(workers, index, queue);
		struct worker *worker = workers->threads[owner].worker;
		struct input *input = &worker->inputs[worker->n_inputs++];

		*input = (struct input){.device_id = device->device.id,
		                        .queue = queue,
		                        .interface = device->interface};
		if (device->spread && workers->n_workers > 1 && wire_spread(workers, owner, input))
			return -ENOMEM;
	}
	return 0;
}

/* `slot` is the data plane's number for the device. */
static int wire_outputs(struct workers *workers, unsigned index, const struct worker_device *device,
                        unsigned slot)
{
	for (unsigned turn = 0; turn < workers->n_workers; turn++) {
		struct worker *worker =
			workers->threads[workers_queue_owner(workers, index, turn)].worker;
		unsigned queue = turn % count_senders(device);
		struct thread *owner =
			&workers->threads[workers_queue_owner(workers, index, queue)];
		struct output *output = &worker->outputs[slot];

		*output = (struct output){.device_id = device->device.id,
		                          .queue = queue,
		                          .interface = device->interface,
		                          .mtu = device->mtu,
		                          .needs_link = device->needs_link,
		                          .shaped = device->shaped_buffers > 0};
		if (owner->worker == worker)
			continue;
		output->ring = ring_create(owner);
		if (!output->ring)
			return -ENOMEM;
		owner->worker->relays[owner->worker->n_relays++] =
			(struct relay){output->ring, &owner->worker->outputs[slot]};
	}
	return 0;
}

/* Sub-ports come first, so that what they let go can pass their parent in the same turn. */
static void wire_shapers(struct worker *worker, const struct tables *tables, unsigned parent)
{
	for (unsigned i = 0; i < MAX_INTERFACES; i++) {
		if (worker->shapers[i] && i != parent && tables->interfaces[i].parent == parent)
			worker->shaped[worker->n_shaped++] = i;
	}
	if (worker->shapers[parent])
		worker->shaped[worker->n_shaped++] = parent;
}

/* A worker copies the injections for all its devices into the pool with the longest buffers. */
static void offer_pool(struct worker *worker, struct rte_mempool *pool)
{
	if (!worker->pool || pool->elt_size >= worker->pool->elt_size)
		worker->pool = pool;
}

/*
 * Deals the queues out in turn. But a NIC puts all labeled frames in its first queue, so no worker
 * gets a second of those before each has one.
 */
static void deal_queues(struct workers *workers, const struct workers_plan *plan)
{
	unsigned first_queues[MAX_WORKERS] = {0};

	assert(workers->n_workers > 0);
	for (unsigned i = 0, next = 0; i < plan->n_devices; i++) {
		while (first_queues[next % workers->n_workers] > i / workers->n_workers)
			next++;
		first_queues[next % workers->n_workers]++;
		workers->first_owner[i] = next;
		next += plan->devices[i].device.n_queues;
	}
}

/* From the original's own pool, whose buffers are near, and long enough. */
static struct rte_mbuf *allocate_copy(struct copier *copier, const struct rte_mbuf *original)
{
	(void)copier;
	if (rte_pktmbuf_data_room_size(original->pool) < RTE_PKTMBUF_HEADROOM + original->data_len)
		return NULL;
	return rte_pktmbuf_alloc(original->pool);
}

static struct copier make_copier(const struct dataplane *dataplane, const struct workers_plan *plan)
{
	struct copier copier = {.allocate = allocate_copy};

	for (unsigned i = 0; i < plan->n_devices; i++) {
		const struct worker_device *device = &plan->devices[i];

		if (!device->device.links)
			continue;
		copier.links = device->device.links;
		copier.sharing_devices |=
			1U << dataplane->tables->interfaces[device->interface].device;
	}
	return copier;
}

static int wire(struct workers *workers, struct dataplane *dataplane,
                const struct workers_plan *plan)
{
	const struct copier copier = make_copier(dataplane, plan);
	int error = 0;

	for (unsigned i = 0; i < workers->n_workers; i++) {
		struct worker *worker = region_reserve(sizeof(*worker), dataplane->workers[i].node);

		if (!worker)
			return -ENOMEM;
		worker->id = i;
		worker->fast_path = plan->fast_path;
		worker->qsbr = dataplane->rcu.qsbr;
		worker->idle_sleep_us = plan->idle_sleep_us;
		worker->stop = &workers->stop;
		worker->shapers = plan->shapers;
		worker->copier = copier;
		worker->burst = dataplane->workers[i].burst;
		workers->threads[i].worker = worker;
		workers->threads[i].node = dataplane->workers[i].node;
	}
	deal_queues(workers, plan);
	for (unsigned i = 0; !error && i < plan->n_devices; i++) {
		const struct worker_device *device = &plan->devices[i];
		unsigned slot = dataplane->tables->interfaces[device->interface].device;
		struct worker *sender = workers->threads[workers_queue_owner(workers, i, 0)].worker;

		dataplane->exchange.senders[slot] = sender->id;
		offer_pool(sender, device->device.pool);
		wire_shapers(sender, dataplane->tables, device->interface);
		error = wire_inputs(workers, i, device);
		if (!error)
			error = wire_outputs(workers, i, device, slot);
	}
	return error;
}

static void *thread_main(void *argument)
{
	struct thread *thread = argument;
	struct worker *worker = thread->worker;
	char name[16];

	snprintf(name, sizeof(name), "worker-%u", worker->id);
	pthread_setname_np(pthread_self(), name);
	/* Whoever has started the router with more prefers fewer wake-ups to punctual ones. */
	if (prctl(PR_GET_TIMERSLACK) <= LINUX_TIMER_SLACK_NS)
		prctl(PR_SET_TIMERSLACK, TIMER_SLACK_NS);

	/* Registering gives the thread its own cache of buffers. */
	int error = thread->error = rte_thread_register() == 0 ? 0 : -rte_errno;

	sem_post(&thread->started);
	if (error)
		return NULL;
	rte_rcu_qsbr_thread_register(worker->qsbr, worker->id);
	worker_run(worker);
	rte_rcu_qsbr_thread_unregister(worker->qsbr, worker->id);
	rte_thread_unregister();
	return NULL;
}

static int thread_start(struct thread *thread, const cpu_set_t *cores)
{
	pthread_attr_t attributes;

	sem_init(&thread->started, 0, 0);
	pthread_attr_init(&attributes);
	pthread_attr_setaffinity_np(&attributes, sizeof(*cores), cores);

	int error = -pthread_create(&thread->id, &attributes, thread_main, thread);

	pthread_attr_destroy(&attributes);
	if (error)
		return error;
	thread->running = true;
	while (sem_wait(&thread->started) != 0)
		continue;
	return thread->error;
}

int workers_start(struct dataplane *dataplane, const struct workers_plan *plan,
                  struct workers **result)
{
	struct workers *workers = calloc(1, sizeof(*workers));

	if (!workers)
		return -ENOMEM;
	workers->n_workers = dataplane->n_workers;
	disconnect_waits_for(dataplane->rcu.qsbr);

	int error = wire(workers, dataplane, plan);

	for (unsigned i = 0; !error && i < workers->n_workers; i++)
		error = thread_start(&workers->threads[i], &plan->cores[i]);
	if (error) {
		workers_stop(workers);
		return error;
	}
	*result = workers;
	return 0;
}

static void worker_free(struct worker *worker)
{
	for (unsigned i = 0; worker && i < worker->n_inputs; i++) {
		ring_free(worker->inputs[i].ring);
		free(worker->inputs[i].spread);
	}
	for (unsigned i = 0; worker && i < worker->n_relays; i++)
		ring_free(worker->relays[i].ring);
	for (unsigned i = 0; worker && i < MAX_DEVICES; i++)
		rte_pktmbuf_free_bulk(worker->outputs[i].urgent, worker->outputs[i].n_urgent);
	region_release(worker, sizeof(*worker));
}

void workers_stop(struct workers *workers)
{
	if (!workers)
		return;
	WRITE_ONCE(workers->stop, true);
	for (unsigned i = 0; i < workers->n_workers; i++) {
		if (workers->threads[i].running)
			pthread_join(workers->threads[i].id, NULL);
	}
	disconnect_waits_for(NULL);
	for (unsigned i = 0; i < workers->n_workers; i++)
		worker_free(workers->threads[i].worker);
	free(workers);
}

/*
 * What each stage of a worker costs alone, without a driver. It prints nanoseconds a packet as
 * JSON.
 *
 * Real workers run on two cores in turn, with rings in place of devices. Each batch of frames is
 * first written out to memory, where a NIC would have left it. Then the first core forwards it
 * itself, or else hands it off, and the second core forwards it.
 */
#include <err.h>
#include <immintrin.h>
#include <pthread.h>
#include <stdlib.h>
#include <time.h>

#include <rte_mbuf.h>

#include "dataplane/io/worker.h"
#include "dataplane/state.h"
#include "tests/bench/generator/traffic.h"

enum {
	BATCH = 1024,
	BATCHES = 2000,
	RING_SLOTS = 2 * BATCH,
	TARGETS = 4, /* rings that a hand-off chooses among */
	PATHS = 4,
	FLOWS = 65536,
	ROOM = 2048,
	FIRST_OUT_LABEL = 2000,
};

struct buffer {
	struct rte_mbuf mbuf;
	uint8_t bytes[RTE_PKTMBUF_HEADROOM + ROOM + RTE_CACHE_LINE_SIZE];
};

struct bench {
	struct traffic_source traffic;
	struct buffer buffers[BATCH];
	struct rte_ring *in, *out;
	struct spread spread;
	struct worker first, second;
	bool seconds_turn;
	int second_core;
	double second_ns[BATCHES];
};

static void check(int error, const char *what)
{
	if (error)
		errx(EXIT_FAILURE, "%s: %s", what, strerror(abs(error)));
}

static void pin(int core)
{
	cpu_set_t set;

	CPU_ZERO(&set);
	CPU_SET(core, &set);
	check(pthread_setaffinity_np(pthread_self(), sizeof(set), &set), "pinning a thread");
}

static struct rte_ring *make_ring(void)
{
	struct rte_ring *ring = region_reserve(rte_ring_get_memsize(RING_SLOTS), REGION_ANY_NODE);

	check(ring ? rte_ring_init(ring, "", RING_SLOTS, RING_F_SP_ENQ | RING_F_SC_DEQ) : ENOMEM,
	      "a ring");
	return ring;
}

/* Label 16 is swapped, or split evenly. */
static void load_tables(struct dataplane *dataplane, bool split)
{
	uint8_t mac[MAC_SIZE] = {2, 0, 0, 0, 0, 1}, buckets[BUCKET_COUNT];
	struct group_settings group = {.buckets = buckets, .any_alive = true};
	struct action action;
	uint16_t nexthop;

	dataplane_add_device(dataplane, 0, mac, true);
	mac[4] = 1;
	check(dataplane_add_nexthop(dataplane, 0, &nexthop) ?:
		      dataplane_add_paths(dataplane, PATHS, &group.first_path) ?:
		      dataplane_add_meter(dataplane, &group.meter), "the tables");
	dataplane_set_nexthop(dataplane, nexthop, mac, ROOM, ROOM);
	dataplane_set_nexthop_health(dataplane, nexthop, NEXTHOP_USABLE, true);
	for (uint32_t i = 0, label = FIRST_OUT_LABEL; i < PATHS; i++, label++)
		check(dataplane_make_send(dataplane, nexthop, &label, 1, 0, &action)
		              ?: dataplane_set_path(dataplane, group.first_path + i, action),
		      "a path");
	for (unsigned i = 0; i < BUCKET_COUNT; i++)
		buckets[i] = i % PATHS;
	check(dataplane_set_group(dataplane, 0, &group)
	              ?: dataplane_set_label(dataplane, LABEL_FIRST_ORDINARY,
	                                     split ? action_make(ACTION_GROUP, 0, 0) : action),
	      "the label");
}

static void arrive(struct bench *bench)
{
	for (struct buffer *buffer = bench->buffers; buffer < bench->buffers + BATCH; buffer++) {
		uint8_t *frame = buffer->bytes + RTE_PKTMBUF_HEADROOM;
		uint32_t size;

		traffic_build(&bench->traffic, &frame, &size, 1);
		_mm_clflush(frame);
		buffer->mbuf = (struct rte_mbuf){.buf_addr = buffer->bytes,
		                                 .buf_len = sizeof(buffer->bytes),
		                                 .data_off = RTE_PKTMBUF_HEADROOM,
		                                 .data_len = size,
		                                 .pkt_len = size,
		                                 .nb_segs = 1};
		rte_ring_sp_enqueue(bench->in, &buffer->mbuf);
	}
	_mm_mfence();
}

static void leave(struct bench *bench)
{
	void *mbufs[BATCH];

	if (rte_ring_sc_dequeue_burst(bench->out, mbufs, BATCH, NULL) != BATCH)
		errx(EXIT_FAILURE, "not every frame was forwarded");
}

/* In nanoseconds a packet. */
static double time_batch(struct worker *worker)
{
	struct timespec start, end;

	clock_gettime(CLOCK_MONOTONIC, &start);
	while (worker_poll(worker) > 0)
		continue;
	clock_gettime(CLOCK_MONOTONIC, &end);
	return ((double)(end.tv_sec - start.tv_sec) * 1e9 + (double)(end.tv_nsec - start.tv_nsec)) /
	       BATCH;
}

static void wait_for_turn(const struct bench *bench, bool second)
{
	while (__atomic_load_n(&bench->seconds_turn, __ATOMIC_ACQUIRE) != second)
		_mm_pause();
}

static void *run_second(void *argument)
{
	struct bench *bench = argument;

	pin(bench->second_core);
	for (int i = 0; i < BATCHES; i++) {
		wait_for_turn(bench, true);
		bench->second_ns[i] = time_batch(&bench->second);
		__atomic_store_n(&bench->seconds_turn, false, __ATOMIC_RELEASE);
	}
	return NULL;
}

static int compare(const void *a, const void *b)
{
	return (*(const double *)a > *(const double *)b) -
	       (*(const double *)a < *(const double *)b);
}

static double median(double values[BATCHES])
{
	qsort(values, BATCHES, sizeof(*values), compare);
	return values[BATCHES / 2];
}

/* Returns the first core's cost. */
static double run(struct bench *bench, bool hand_off)
{
	double first_ns[BATCHES];
	pthread_t second;

	bench->first.inputs[0].spread = hand_off ? &bench->spread : NULL;
	check(pthread_create(&second, NULL, run_second, bench), "a thread");
	for (int i = 0; i < BATCHES; i++) {
		arrive(bench);
		first_ns[i] = time_batch(&bench->first);
		__atomic_store_n(&bench->seconds_turn, true, __ATOMIC_RELEASE);
		wait_for_turn(bench, false);
		leave(bench);
	}
	pthread_join(second, NULL);
	return median(first_ns);
}

static void measure(struct bench *bench, bool split)
{
	const struct dataplane_settings settings = {
		.n_workers = 2, .hash_payload = true, .hash_ports = true};
	struct dataplane *dataplane;

	check(dataplane_create(&settings, &dataplane), "the data plane");
	load_tables(dataplane, split);
	bench->first.burst = dataplane->workers[0].burst;
	bench->second.burst = dataplane->workers[1].burst;
	printf("{\"case\": \"%s\", ", split ? "split-balanced" : "swap");
	printf("\"alone_ns\": %.2f, ", run(bench, false));
	printf("\"hand_off_ns\": %.2f, ", run(bench, true));
	printf("\"after_hand_off_ns\": %.2f}\n", median(bench->second_ns));
	dataplane_free(dataplane);
}

static void wire(struct bench *bench)
{
	bench->first.inputs[bench->first.n_inputs++].ring = bench->in = make_ring();
	bench->first.outputs[0].ring = bench->second.outputs[0].ring = bench->out = make_ring();
	bench->first.fast_path = bench->second.fast_path = fast_path_choose(NULL);
	bench->spread.n_targets = bench->second.n_inputs = TARGETS;
	for (int i = 0; i < TARGETS; i++)
		bench->spread.rings[i] = bench->second.inputs[i].ring = make_ring();
}

int main(int argc, char **argv)
{
	static struct bench bench;
	const struct traffic_spec spec = {.action = TRAFFIC_SWAP,
	                                  .depth = 1,
	                                  .entries = 1,
	                                  .flows = FLOWS,
	                                  .paths = PATHS,
	                                  .n_sizes = 1,
	                                  .sizes = {TRAFFIC_MIN_SIZE}};

	if (argc != 3)
		errx(2, "expected: FIRST_CORE SECOND_CORE");
	pin((int)strtol(argv[1], NULL, 10));
	bench.second_core = (int)strtol(argv[2], NULL, 10);
	check(traffic_init(&bench.traffic, &spec), "the traffic");
	wire(&bench);
	measure(&bench, false);
	measure(&bench, true);
	return EXIT_SUCCESS;
}

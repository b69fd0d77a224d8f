#include "dataplane/offline.h"

#include <errno.h>
#include <stdlib.h>

#include <rte_mbuf.h>

#include "dataplane/state.h"
#include "dataplane/stops.h"

struct outcome {
	uint16_t device; /* that it leaves by, if the verdict is VERDICT_SENT */
	struct stop stop;
};

struct offline {
	struct dataplane *dataplane;
	const struct fast_path *fast_path;
	offline_sent_fn *sent;
	void *context;

	unsigned interface, n_waiting;
	struct rte_mbuf mbufs[BURST_SIZE];
	uint64_t times_ns[BURST_SIZE];
	struct burst *burst;
};

int offline_create(struct dataplane *dataplane, const struct fast_path *fast_path,
                   offline_sent_fn *sent, void *context, struct offline **result)
{
	struct offline *offline = aligned_alloc(RTE_CACHE_LINE_SIZE, sizeof(*offline));

	if (!offline)
		return -ENOMEM;
	*offline = (struct offline){.dataplane = dataplane,
	                            .fast_path = fast_path,
	                            .sent = sent,
	                            .context = context,
	                            .burst = dataplane->workers[0].burst};
	for (int kind = 0; kind < PUNT_KIND_COUNT; kind++) {
		if (kind != PUNT_ERROR)
			punt_set_rate(dataplane, kind, 0);
	}
	*result = offline;
	return 0;
}

static void free_buffers(struct offline *offline)
{
	while (offline->n_waiting > 0)
		free(offline->mbufs[--offline->n_waiting].buf_addr);
}

void offline_free(struct offline *offline)
{
	if (offline)
		free_buffers(offline);
	free(offline);
}

void offline_drop(struct offline *offline, unsigned interface, uint32_t size,
                  enum drop_reason reason)
{
	traffic_add(&offline->burst->counters.interfaces[interface].received, 1, size);
	counter_add(&offline->burst->counters.worker.drops[reason], 1);
}

/* An empty buffer, with no more room than a frame of this size may need. */
static int make_buffer(struct rte_mbuf *mbuf, uint32_t size)
{
	uint32_t room = RTE_PKTMBUF_HEADROOM + size + ETHER_MIN_FRAME;

	*mbuf = (struct rte_mbuf){.buf_addr = malloc(room),
	                          .buf_len = room,
	                          .data_off = RTE_PKTMBUF_HEADROOM,
	                          .nb_segs = 1};
	return mbuf->buf_addr ? 0 : -ENOMEM;
}

int offline_receive(struct offline *offline, unsigned interface, const uint8_t *frame,
                    uint32_t size, uint64_t time_ns)
{
	if (size > MAX_FRAME) {
		offline_drop(offline, interface, size, DROP_FRAME_TOO_LONG);
		return 0;
	}
	if (interface != offline->interface || offline->n_waiting == BURST_SIZE)
		offline_flush(offline);

	struct rte_mbuf *mbuf = &offline->mbufs[offline->n_waiting];

	if (make_buffer(mbuf, size) != 0)
		return -ENOMEM;
	memcpy(rte_pktmbuf_mtod(mbuf, uint8_t *), frame, size);
	mbuf->pkt_len = mbuf->data_len = size;
	offline->interface = interface;
	offline->times_ns[offline->n_waiting++] = time_ns;
	return 0;
}

/* Takes the burst's results, and puts each at its frame's place in `mbufs`. A shed one has none. */
static void collect(struct burst *burst, const struct rte_mbuf *mbufs, struct outcome *outcomes)
{
	for (unsigned i = 0; i < burst->n_outboxes; i++) {
		struct outbox outbox = burst_outbox(burst, i);
		uint16_t device = burst->tables->interfaces[outbox.interface].parent;

		traffic_add(&burst->counters.interfaces[device].sent, outbox.count, outbox.bytes);
		for (unsigned j = 0; j < outbox.count; j++)
			outcomes[outbox.mbufs[j] - mbufs] = (struct outcome){
				device, {.mbuf = outbox.mbufs[j], .verdict = VERDICT_SENT}};
	}
	for (unsigned i = 0; i < burst->n_stops; i++)
		outcomes[burst->stops[i].mbuf - mbufs].stop = burst->stops[i];
	burst_clear(burst);
}

static void carry_out(struct offline *offline, const struct outcome *outcome, uint64_t time_ns)
{
	const struct rte_mbuf *mbuf = outcome->stop.mbuf;

	if (outcome->stop.verdict == VERDICT_SENT)
		offline->sent(offline->context, outcome->device, rte_pktmbuf_mtod(mbuf, uint8_t *),
		              mbuf->data_len, time_ns);
	else if (mbuf && stop_settle(offline->burst, &outcome->stop, time_ns))
		exchange_dispatch(offline->dataplane, CLIENT_CONTROL, time_ns / 1000);
}

static void take_injections(struct offline *offline, uint64_t time_ns)
{
	struct ring ring = channel_ring(&offline->burst->mailbox.injections[CLIENT_CONTROL]);

	for (const struct injection *next; (next = ring_peek(ring)); ring_pop(ring)) {
		struct outcome outcome = {0};
		struct rte_mbuf mbuf;

		if (make_buffer(&mbuf, next->size) != 0) {
			count_loss(&offline->burst->counters.worker, next->mode,
			           DROP_NO_BUFFER_ROOM);
			continue;
		}
		burst_inject(offline->burst, offline->fast_path, next, &mbuf);
		collect(offline->burst, &mbuf, &outcome);
		carry_out(offline, &outcome, time_ns);
		free(mbuf.buf_addr);
	}
}

void offline_flush(struct offline *offline)
{
	struct outcome outcomes[BURST_SIZE] = {0};
	unsigned n = offline->n_waiting;
	uint64_t latest_ns = 0;

	for (unsigned i = 0; i < n; i++) {
		offline->burst->frames[i] = &offline->mbufs[i];
		latest_ns = RTE_MAX(latest_ns, offline->times_ns[i]);
	}
	/* So that a frame is shed only if none of the burst could be answered. */
	burst_set_time(offline->burst, latest_ns);
	if (n > 0)
		offline->fast_path->forward(offline->burst, offline->interface, n);
	collect(offline->burst, offline->mbufs, outcomes);
	for (unsigned i = 0; i < n; i++) {
		carry_out(offline, &outcomes[i], offline->times_ns[i]);
		take_injections(offline, offline->times_ns[i]);
	}
	free_buffers(offline);
}

#include "dataplane/offline.h"

#include <errno.h>
#include <stdlib.h>

#include <rte_mbuf.h>

#include "dataplane/heap_buffers.h"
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
	struct heap_copier *copies;
};

int offline_create(struct dataplane *dataplane, const struct fast_path *fast_path,
                   offline_sent_fn *sent, void *context, struct offline **result)
{
	struct offline *offline = aligned_alloc(RTE_CACHE_LINE_SIZE, sizeof(*offline));
	struct heap_copier *copies = offline ? heap_copier_create() : NULL;

	if (!copies) {
		free(offline);
		return -ENOMEM;
	}
	*offline = (struct offline){.dataplane = dataplane,
	                            .fast_path = fast_path,
	                            .sent = sent,
	                            .context = context,
	                            .burst = dataplane->workers[0].burst,
	                            .copies = copies};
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
	if (!offline)
		return;
	free_buffers(offline);
	heap_copier_free(offline->copies);
	free(offline);
}

void offline_drop(struct offline *offline, unsigned interface, uint32_t size,
                  enum drop_reason reason)
{
	traffic_add(&offline->burst->counters.interfaces[interface].received, 1, size);
	counter_add(&offline->burst->counters.worker.drops[reason], 1);
}

int offline_receive(struct offline *offline, unsigned interface, const uint8_t *frame,
                    uint32_t size, uint64_t time_ns)
{
	if (size > MAX_FRAME) {
		offline_drop(offline, interface, size, DROP_FRAME_TOO_LONG);
		return 0;
	}
	/* A burst has one time, and a policer must see each frame's own. */
	if (interface != offline->interface || offline->n_waiting == BURST_SIZE ||
	    (offline->dataplane->policers.end > 1 && time_ns != offline->times_ns[0]))
		offline_flush(offline);

	struct rte_mbuf *mbuf = &offline->mbufs[offline->n_waiting];

	if (heap_buffer_make(mbuf, size) != 0)
		return -ENOMEM;
	memcpy(rte_pktmbuf_mtod(mbuf, uint8_t *), frame, size);
	mbuf->pkt_len = mbuf->data_len = size;
	offline->interface = interface;
	offline->times_ns[offline->n_waiting++] = time_ns;
	return 0;
}

/* Counts it as sent, and gives the device's own interface in place of a VLAN. */
static struct outbox take_outbox(struct burst *burst, unsigned index)
{
	struct outbox outbox = burst_outbox(burst, index);

	outbox.interface = burst->tables->interfaces[outbox.interface].parent;
	traffic_add(&burst->counters.interfaces[outbox.interface].sent, outbox.count, outbox.bytes);
	return outbox;
}

/* Takes the burst's results, and puts each at its frame's place in `mbufs`. A shed one has none. */
static void collect(struct burst *burst, const struct rte_mbuf *mbufs, struct outcome *outcomes)
{
	for (unsigned i = 0; i < burst->n_outboxes; i++) {
		struct outbox outbox = take_outbox(burst, i);

		for (unsigned j = 0; j < outbox.count; j++)
			outcomes[outbox.mbufs[j] - mbufs] = (struct outcome){
				outbox.interface,
				{.mbuf = outbox.mbufs[j], .verdict = VERDICT_SENT}};
	}
	for (unsigned i = 0; i < burst->n_stops; i++)
		outcomes[burst->stops[i].mbuf - mbufs].stop = burst->stops[i];
	burst_clear(burst);
}

static void send_frame(struct offline *offline, unsigned device, const struct rte_mbuf *mbuf,
                       uint64_t time_ns)
{
	offline->sent(offline->context, device, rte_pktmbuf_mtod(mbuf, uint8_t *), mbuf->data_len,
	              time_ns);
}

static void settle(struct offline *offline, const struct stop *stop, uint64_t time_ns)
{
	if (stop_settle(offline->burst, stop, time_ns))
		exchange_dispatch(offline->dataplane, CLIENT_CONTROL, time_ns / 1000);
}

static void replicate(struct offline *offline, const struct stop *stop, uint64_t time_ns)
{
	struct burst *burst = offline->burst;

	burst_replicate(burst, offline->fast_path, stop, &offline->copies->copier);
	for (unsigned i = 0; i < burst->n_outboxes; i++) {
		struct outbox outbox = take_outbox(burst, i);

		for (unsigned j = 0; j < outbox.count; j++)
			send_frame(offline, outbox.interface, outbox.mbufs[j], time_ns);
	}
	for (unsigned i = 0; i < burst->n_stops; i++)
		settle(offline, &burst->stops[i], time_ns);
	burst_clear(burst);
	heap_copier_clear(offline->copies);
}

static void carry_out(struct offline *offline, const struct outcome *outcome, uint64_t time_ns)
{
	if (outcome->stop.verdict == VERDICT_SENT)
		send_frame(offline, outcome->device, outcome->stop.mbuf, time_ns);
	else if (outcome->stop.verdict == VERDICT_REPLICATE)
		replicate(offline, &outcome->stop, time_ns);
	else if (outcome->stop.mbuf)
		settle(offline, &outcome->stop, time_ns);
}

static void take_injections(struct offline *offline, uint64_t time_ns)
{
	struct ring ring = mail_ring(&offline->burst->mailbox.injections[CLIENT_CONTROL]);

	for (const struct injection *next; (next = ring_peek(ring)); ring_pop(ring)) {
		struct outcome outcome = {0};
		struct rte_mbuf mbuf;

		if (heap_buffer_make(&mbuf, next->size) != 0) {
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

#include "dataplane/offline.h"

#include <errno.h>
#include <stdlib.h>

#include <rte_mbuf.h>

#include "dataplane/burst.h"
#include "dataplane/state.h"

enum {
	NOT_SENT = -1,
	MAX_FRAME = 12288, /* the largest buffer that a device is given */
};

struct offline {
	const struct fast_path *fast_path;
	offline_sent_fn *sent;
	void *context;

	unsigned interface, n_waiting;
	struct rte_mbuf mbufs[BURST_SIZE];
	uint64_t tags[BURST_SIZE];
	struct burst *burst;
};

int offline_create(struct dataplane *dataplane, const struct fast_path *fast_path,
                   offline_sent_fn *sent, void *context, struct offline **result)
{
	struct offline *offline = aligned_alloc(RTE_CACHE_LINE_SIZE, sizeof(*offline));

	if (!offline)
		return -ENOMEM;
	*offline = (struct offline){.fast_path = fast_path,
	                            .sent = sent,
	                            .context = context,
	                            .burst = dataplane->workers[0].burst};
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

int offline_receive(struct offline *offline, unsigned interface, const uint8_t *frame,
                    uint32_t size, uint64_t tag)
{
	if (size > MAX_FRAME) {
		offline_drop(offline, interface, size, DROP_FRAME_TOO_LONG);
		return 0;
	}
	if (interface != offline->interface || offline->n_waiting == BURST_SIZE)
		offline_flush(offline);

	uint32_t room = RTE_PKTMBUF_HEADROOM + size + ETHER_MIN_FRAME;
	uint8_t *buffer = malloc(room);

	if (!buffer)
		return -ENOMEM;
	memcpy(buffer + RTE_PKTMBUF_HEADROOM, frame, size);
	offline->interface = interface;
	offline->tags[offline->n_waiting] = tag;
	offline->mbufs[offline->n_waiting++] = (struct rte_mbuf){
		.buf_addr = buffer,
		.buf_len = room,
		.data_off = RTE_PKTMBUF_HEADROOM,
		.data_len = size,
		.pkt_len = size,
		.nb_segs = 1,
	};
	return 0;
}

/* Finds the device by which each waiting frame leaves. */
static void empty_outboxes(struct offline *offline, int *exits)
{
	struct burst *burst = offline->burst;

	for (unsigned i = 0; i < burst->n_outboxes; i++) {
		struct outbox outbox = burst_outbox(burst, i);
		uint16_t device = burst->tables->interfaces[outbox.interface].parent;

		traffic_add(&burst->counters.interfaces[device].sent, outbox.count, outbox.bytes);
		for (unsigned j = 0; j < outbox.count; j++)
			exits[outbox.mbufs[j] - offline->mbufs] = device;
	}
	burst_clear(burst);
}

void offline_flush(struct offline *offline)
{
	struct rte_mbuf *mbufs[BURST_SIZE];
	int exits[BURST_SIZE];
	unsigned n = offline->n_waiting;

	for (unsigned i = 0; i < n; i++) {
		mbufs[i] = &offline->mbufs[i];
		exits[i] = NOT_SENT;
	}
	if (n > 0)
		offline->fast_path->forward(offline->burst, offline->interface, mbufs, n);
	empty_outboxes(offline, exits);
	for (unsigned i = 0; i < n; i++) {
		if (exits[i] != NOT_SENT)
			offline->sent(offline->context, exits[i],
			              rte_pktmbuf_mtod(mbufs[i], uint8_t *), mbufs[i]->data_len,
			              offline->tags[i]);
	}
	free_buffers(offline);
}

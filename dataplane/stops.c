#include "dataplane/stops.h"

#include <rte_mbuf.h>

#include "dataplane/classes.h"
#include "dataplane/sort.h"
#include "dataplane/witness.h"

/*
 * Packets for the router that are less trusted may use only a part of their kind's burst and queue,
 * so that no flood of them shuts out the others: a half from a customer's port, and a quarter for
 * BFD that has a peer's address but comes from afar.
 */
static unsigned distrust(const struct burst *burst, const struct punt *punt, const uint8_t *frame)
{
	if (punt->kind == PUNT_BFD && !punt_is_from_neighbor(punt, frame))
		return 4;
	if (punt->kind >= PUNT_DELIVERED_KINDS)
		return 1;
	return READ_ONCE(burst->tables->interfaces[punt->interface].mpls) ? 1 : 2;
}

static bool pass_up(struct burst *burst, const struct punt *punt, const uint8_t *frame,
                    uint64_t now_ns)
{
	struct mailbox *mailbox = &burst->mailbox;
	const struct rate_limit *whole = &mailbox->exchange->kinds[punt->kind].limit;
	const unsigned parts = distrust(burst, punt, frame);
	const struct rate_limit limit = {READ_ONCE(whole->spacing_ns),
	                                 READ_ONCE(whole->burst_ns) / parts};
	struct ring ring = mail_ring(&mailbox->punts[punt->kind]);
	struct punt *copy =
		ring_words_used(ring) <= ring.n_words / parts &&
				rate_limit_take(&limit, &mailbox->due_ns[punt->kind], now_ns)
			? ring_reserve(ring, sizeof(*copy) + punt->size)
			: NULL;

	if (!copy)
		return false;
	*copy = *punt;
	memcpy(copy->frame, frame, punt->size);
	ring_commit(ring);
	exchange_ring(mailbox->exchange, client_for(punt->kind));
	return true;
}

/* So that BFD does not take the loss of a peer's packet for the peer's silence. */
static void note_refusal(struct burst *burst, const struct punt *punt, const uint8_t *frame)
{
	const unsigned device = burst->tables->interfaces[punt->interface].parent;

	if (punt->kind == PUNT_BFD && punt_is_from_neighbor(punt, frame))
		counter_add(&burst->counters.interfaces[device].overruns, 1);
}

static void lose(struct burst *burst, const struct stop *stop, enum drop_reason reason)
{
	count_loss(&burst->counters.worker, stop->mode, reason);
	if (witness_is_wanted(burst->tables) && inject_mode_is_transit(stop->mode))
		witness_mbufs(burst->tables,
		              (struct sighting){burst->worker, stop->interface, CAPTURE_IN, reason},
		              &stop->mbuf, 1);
}

bool stop_settle(struct burst *burst, const struct stop *stop, uint64_t now_ns)
{
	struct worker_counters *counters = &burst->counters.worker;
	struct punt punt;

	if (!sort_stop(burst, stop, &punt)) {
		lose(burst, stop, stop->verdict);
		return false;
	}

	const struct subscription *subscription = &burst->mailbox.exchange->kinds[punt.kind];
	const uint8_t *frame = rte_pktmbuf_mtod(stop->mbuf, uint8_t *);
	bool wanted = READ_ONCE(subscription->take);
	bool passed = wanted && pass_up(burst, &punt, frame, now_ns);
	bool refused = wanted && !passed;

	counter_add(refused ? &counters->refused[punt.kind] : &counters->punts[punt.kind], 1);
	if (punt.kind >= PUNT_DELIVERED_KINDS) {
		if (punt.kind == PUNT_ERROR || !passed)
			lose(burst, stop, stop->verdict);
	} else if (refused) {
		note_refusal(burst, &punt, frame);
		lose(burst, stop, DROP_LOCAL_LIMIT);
	} else if (stop->mode == INJECT_RESUMED) {
		counter_add(&counters->delivered, 1);
	}
	return passed;
}

static void tag_and_send(struct burst *burst, unsigned interface, struct rte_mbuf *mbuf)
{
	frame_set_class(mbuf, class_of_frame(&burst->tables->classes,
	                                     rte_pktmbuf_mtod(mbuf, uint8_t *), mbuf->data_len));

	uint16_t vlan = burst->tables->interfaces[interface].vlan;
	uint8_t *frame = vlan ? (uint8_t *)rte_pktmbuf_prepend(mbuf, VLAN_TAG_SIZE) : NULL;

	if (frame) {
		memmove(frame, frame + VLAN_TAG_SIZE, ETHER_TYPE);
		store_be32(frame + ETHER_TYPE, (uint32_t)TYPE_VLAN << 16 | vlan);
	}
	burst_add(burst, interface, &mbuf, 1, mbuf->pkt_len);
}

void burst_inject(struct burst *burst, const struct fast_path *fast_path,
                  const struct injection *injection, struct rte_mbuf *mbuf)
{
	size_t padded = injection->mode == INJECT_FRAME ? ETHER_MIN_FRAME : 0;
	size_t size = RTE_MAX((size_t)injection->size, padded);
	uint8_t *frame = (uint8_t *)rte_pktmbuf_append(mbuf, size);
	unsigned n_stops = burst->n_stops;

	burst->stops[n_stops] = (struct stop){.mbuf = mbuf,
	                                      .verdict = DROP_FRAME_TOO_LONG,
	                                      .mode = injection->mode,
	                                      .interface = injection->interface,
	                                      .leg = injection->leg};
	if (!frame) {
		burst->n_stops++;
		return;
	}
	memcpy(frame, injection->frame, injection->size);
	memset(frame + injection->size, 0, size - injection->size);
	if (injection->mode == INJECT_FRAME)
		tag_and_send(burst, injection->interface, mbuf);
	else
		fast_path->forward_injected(burst);
	if (burst->n_stops == n_stops && injection->mode != INJECT_RESUMED)
		counter_add(&burst->counters.worker.generated, 1);
}

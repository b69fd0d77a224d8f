/*
 * The fast path, put together from its stages. This file is compiled once for each kind of CPU,
 * with FAST_PATH as the name.
 *
 *     classify -+-> label -+-> paths -+
 *               |     |    +----------+-> outboxes
 *               +-> route -+-> paths -+
 *
 * Each stage takes all of the burst's packets before the next begins, and starts fetching what
 * the next will need, so that the cache misses of a burst overlap.
 */
#include "dataplane/stages/classify.h"

/* Each loop is a function of its own, and so has all the registers. */
#define STAGE static __attribute__((noinline)) void

STAGE classify(struct burst *burst, unsigned interface, struct rte_mbuf **mbufs, unsigned n)
{
	prefetch_frames(mbufs, n);
	stage_classify(context_of(burst, false), interface, mbufs, n);
}

HOT void labels_and_paths(struct context c)
{
	stage_label(c);
	stage_paths(c, FROM_LABEL);
}

HOT void routes_and_paths(struct context c, const bool ipv6)
{
	stage_route(c, ipv6);
	stage_paths(c, ipv6 ? FROM_IPV6 : FROM_IPV4);
}

STAGE switch_labels(struct burst *burst)
{
	labels_and_paths(context_of(burst, false));
}

STAGE route_ipv4(struct burst *burst)
{
	routes_and_paths(context_of(burst, false), false);
}

STAGE route_ipv6(struct burst *burst)
{
	routes_and_paths(context_of(burst, false), true);
}

/* Forwards each by the label beneath its alert, and puts that back (RFC 3032 section 2.1). */
COLD void forward_alerted(struct burst *burst)
{
	struct context c = context_of(burst, true);
	struct packet *end = list_take(&burst->alerted);

	for (const struct packet *p = burst->alerted.packets; p < end; p++) {
		counter_add(&c.counters->worker.local[LOCAL_ROUTER_ALERT], 1);
		burst->alert_entry = p->entry;
		*list_append(&burst->labeled) = pop_label(*p, true);
		labels_and_paths(c);
		routes_and_paths(c, false);
		routes_and_paths(c, true);
	}
	burst->alert_entry = 0;
}

static void forward(struct burst *burst, unsigned interface, struct rte_mbuf **mbufs, unsigned n)
{
	classify(burst, interface, mbufs, n);
	if (burst->labeled.count > 0)
		switch_labels(burst);
	if (burst->ipv4.count > 0)
		route_ipv4(burst);
	if (burst->ipv6.count > 0)
		route_ipv6(burst);
	if (unlikely(burst->alerted.count > 0))
		forward_alerted(burst);
}

/* A frame that will be dropped may have any hash. */
HOT uint64_t hash_frame(const struct tables *tables, struct rte_mbuf *mbuf)
{
	const uint8_t *frame = rte_pktmbuf_mtod(mbuf, const uint8_t *);
	uint32_t offset = ETHER_HEADER_SIZE;

	if (unlikely(mbuf->data_len != mbuf->pkt_len))
		rte_pktmbuf_linearize(mbuf);
	while (offset + ENTRY_SIZE <= mbuf->data_len && is_vlan_tag(load_be16(frame + offset - 2)))
		offset += VLAN_TAG_SIZE;
	if (unlikely(offset + ENTRY_SIZE > mbuf->data_len))
		return 0;

	const uint8_t *payload = frame + offset;
	uint32_t length = mbuf->data_len - offset;

	if (load_be16(payload - 2) != TYPE_MPLS)
		return hash_payload(tables, 0, payload, length);
	if (unlikely(!stack_ends(payload, length)))
		return 0;
	return hash_labeled(tables, load_be32(payload), payload + ENTRY_SIZE, length - ENTRY_SIZE);
}

static void find_buckets(const struct tables *tables, struct rte_mbuf **mbufs, unsigned n,
                         uint16_t *buckets)
{
	prefetch_frames(mbufs, n);
	for (unsigned i = 0; i < n; i++)
		buckets[i] = hash_bucket(hash_finish(tables, hash_frame(tables, mbufs[i])));
}

#define NAMED(prefix, name) prefix##name
#define FAST_PATH_SYMBOL(name) NAMED(fast_path_, name)

const struct fast_path FAST_PATH_SYMBOL(FAST_PATH) = {RTE_STR(FAST_PATH), forward, find_buckets};

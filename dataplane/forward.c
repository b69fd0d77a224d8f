/*
 * The fast path, put together. This file is compiled once for each kind of CPU, with FAST_PATH as
 * the name. A burst goes through these stages:
 *
 *     fetch frames -> fetch entries -> fetch routes -> fetch paths -> forward
 *
 * and in the last, each packet in turn takes these steps, so that none overtakes another:
 *
 *     classify -+-> label --+-> group -> path -+-> send
 *               |     |     |                  |
 *               +-> route --+------------------+
 */
#include "dataplane/stages/express.h"

HOT struct context context_of(struct burst *burst, const bool express)
{
	return (struct context){burst, burst->tables, express};
}

HOT uint16_t type_of(const struct rte_mbuf *mbuf)
{
	if (unlikely(mbuf->data_len < ETHER_HEADER_SIZE))
		return 0;
	return load_be16(rte_pktmbuf_mtod(mbuf, uint8_t *) + ETHER_TYPE);
}

/* Returns whether it leaves the tables to the express lane, but for the first few frames. */
APART bool fetch(struct burst *burst, struct rte_mbuf **mbufs, size_t n)
{
	unsigned large = READ_ONCE(burst->tables->large);
	bool leave = n > FETCH_AHEAD && !(large & (LARGE_BUCKETS | LARGE_ROUTES));

	fetch_frames(mbufs, n, true);
	if (!large)
		return false;
	leave = leave && type_of(mbufs[0]) == TYPE_MPLS;
	fetch_from_tables(context_of(burst, false), mbufs, leave ? FETCH_AHEAD : n, large);
	return leave;
}

HOT void note_fate(struct context c, struct fate fate)
{
	stop_of(c)->verdict = fate.verdict;
	c.burst->n_stops += !was_sent(fate);
}

APART void full_lane(struct burst *burst, struct rte_mbuf *mbuf)
{
	struct context c = context_of(burst, false);

	*stop_of(c) = (struct stop){.mbuf = mbuf, .mode = INJECT_RESUMED};
	note_fate(c, classify_fully(c, burst->interface, mbuf));
}

static void forward_injected(struct burst *burst)
{
	struct context c = context_of(burst, false);

	note_fate(c, classify_injected(c, stop_of(c)));
}

APART void express_mpls(struct burst *burst)
{
	run_express(context_of(burst, true), TYPE_MPLS, false);
}

APART void express_mpls_fetching(struct burst *burst)
{
	run_express(context_of(burst, true), TYPE_MPLS, true);
}

APART void express_ipv4(struct burst *burst)
{
	run_express(context_of(burst, true), TYPE_IPV4, false);
}

APART void express_ipv6(struct burst *burst)
{
	run_express(context_of(burst, true), TYPE_IPV6, false);
}

static void forward(struct burst *burst, unsigned interface, struct rte_mbuf **mbufs, unsigned n)
{
	burst->interface = &burst->tables->interfaces[interface];
	burst->next = mbufs;
	burst->end = mbufs + n;
	burst->received_bytes = 0;

	void (*express_labeled)(struct burst *) =
		fetch(burst, mbufs, n) ? express_mpls_fetching : express_mpls;

	while (burst->next < burst->end) {
		struct rte_mbuf *mbuf = *burst->next;
		uint16_t type = type_of(mbuf);

		if (type == TYPE_MPLS && burst->interface->mpls)
			express_labeled(burst);
		else if (type == TYPE_IPV4)
			express_ipv4(burst);
		else if (type == TYPE_IPV6)
			express_ipv6(burst);

		if (burst->next < burst->end && *burst->next == mbuf) {
			burst->received_bytes += mbuf->pkt_len;
			burst->next++;
			full_lane(burst, mbuf);
		}
	}
	traffic_add(&burst->counters.interfaces[interface].received, n, burst->received_bytes);
}

/* A frame that will be dropped may have any hash. */
HOT uint64_t hash_frame(const struct tables *tables, struct rte_mbuf *mbuf)
{
	if (unlikely(mbuf->nb_segs > 1))
		rte_pktmbuf_linearize(mbuf);
	if (unlikely(mbuf->data_len < ETHER_HEADER_SIZE))
		return 0;

	struct packet p = packet_of(mbuf, mbuf->data_len, ETHER_HEADER_SIZE);

	while (unlikely(is_vlan_tag(load_be16(head_of(p) - 2))) && length_of(p) >= VLAN_TAG_SIZE)
		p = take_entry(p);
	return hash_unchecked(tables, head_of(p), length_of(p),
	                      load_be16(head_of(p) - 2) == TYPE_MPLS);
}

static void find_buckets(const struct tables *tables, struct rte_mbuf **mbufs, unsigned n,
                         uint16_t *buckets)
{
	fetch_frames(mbufs, n, false);
	for (unsigned i = 0; i < n; i++)
		buckets[i] = hash_bucket(hash_frame(tables, mbufs[i]));
}

#define NAMED(prefix, name) prefix##name
#define FAST_PATH_SYMBOL(name) NAMED(fast_path_, name)

const struct fast_path FAST_PATH_SYMBOL(FAST_PATH) = {RTE_STR(FAST_PATH), forward, forward_injected,
                                                      find_buckets};

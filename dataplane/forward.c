/*
 * The fast path, put together. This file is compiled once for each kind of CPU, with FAST_PATH as
 * the name. A burst goes through these stages:
 *
 *     fetch frames -> fetch entries -> fetch routes -> fetch paths -> forward -> book
 *
 * and to be forwarded, each packet in turn takes these steps, so that none overtakes another:
 *
 *     classify -+-> label --+-> group -> path -+-> send
 *               |     |     |                  |
 *               +-> route --+------------------+
 */
#include "dataplane/stages/express.h"
#include "dataplane/stages/fetch.h"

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

/*
 * The lanes look ahead to frames, and for a run of labeled ones to labels and paths too. This
 * fetches what that would miss. Returns whether it has left those tables to the lane.
 */
APART bool fetch(struct burst *burst, struct rte_mbuf **mbufs, size_t n)
{
	unsigned large = READ_ONCE(burst->tables->large);
	size_t first = RTE_MIN(n, (size_t)AHEAD_FRAME);

	fetch_frames(mbufs, first, true);
	if (!large)
		return false;

	bool leave = n > first && !(large & (LARGE_BUCKETS | LARGE_ROUTES)) &&
	             type_of(mbufs[0]) == TYPE_MPLS;

	if (!leave)
		fetch_frames(mbufs + first, n - first, true);
	fetch_from_tables(context_of(burst, false), mbufs, leave ? first : n, large);
	return leave;
}

HOT void note_fate(struct context c, struct fate fate)
{
	if (was_sent(fate)) {
		book_frame(c.burst, stop_of(c)->mbuf, fate);
	} else {
		stop_of(c)->verdict = fate.verdict;
		c.burst->n_stops++;
	}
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
	burst->n_frames = n;
	burst->n_done = 0;
	burst->received_bytes = 0;
	memcpy(burst->frames, mbufs, n * sizeof(struct rte_mbuf *));
	for (unsigned i = 0; i < BURST_LOOKAHEAD; i++)
		burst->frames[n + i] = mbufs[n - 1];

	void (*express_labeled)(struct burst *) =
		fetch(burst, mbufs, n) ? express_mpls_fetching : express_mpls;

	while (burst->n_done < n) {
		size_t index = burst->n_done;
		struct rte_mbuf *mbuf = mbufs[index];
		uint16_t type = type_of(mbuf);

		if (type == TYPE_MPLS && burst->interface->mpls)
			express_labeled(burst);
		else if (type == TYPE_IPV4)
			express_ipv4(burst);
		else if (type == TYPE_IPV6)
			express_ipv6(burst);

		if (burst->n_done == index) {
			look_ahead_to_frame(context_of(burst, false), index);
			burst->received_bytes += mbuf->pkt_len;
			burst->n_done++;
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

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
 *
 * A label or a route may also lead to a tree, whose copies each go on from "path".
 */
#include "dataplane/stages/book.h"
#include "dataplane/stages/express.h"
#include "dataplane/stages/fetch.h"
#include "dataplane/stages/shed.h"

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
APART bool fetch(struct burst *burst, struct rte_mbuf **mbufs, size_t n, bool may_leave)
{
	unsigned large = READ_ONCE(burst->tables->large);
	size_t first = RTE_MIN(n, (size_t)AHEAD_FRAME);

	fetch_frames(mbufs, first, true);
	if (!large)
		return false;

	bool leave = may_leave && n > first && !(large & (LARGE_BUCKETS | LARGE_ROUTES)) &&
	             type_of(mbufs[0]) == TYPE_MPLS;

	if (!leave)
		fetch_frames(mbufs + first, n - first, true);
	fetch_from_tables(full_context(burst), mbufs, leave ? first : n, large);
	return leave;
}

APART void full_lane(struct burst *burst, struct rte_mbuf *mbuf)
{
	struct context c = full_context(burst);

	*stop_of(c) = (struct stop){.mbuf = mbuf,
	                            .mode = INJECT_RESUMED,
	                            .interface = burst->interface - c.tables->interfaces};
	note_fate(c, classify_fully(c, burst->interface, mbuf));
}

static void forward_injected(struct burst *burst)
{
	struct context c = full_context(burst);

	note_fate(c, classify_injected(c, stop_of(c)));
}

static void forward_again(struct burst *burst)
{
	struct context c = full_context(burst);

	note_fate(c, forward_fully(burst, stop_of(c)->mbuf, stop_of(c)->stack, 0, true));
}

struct lanes {
	bool (*mpls)(struct burst *burst);
	bool (*ipv4)(struct burst *burst);
	bool (*ipv6)(struct burst *burst);
};

#define LANE(name, type, fetching, ...)                                                         \
	APART bool express_##name(struct burst *burst)                                          \
	{                                                                                       \
		const struct context c = {                                                      \
			.burst = burst, .tables = burst->tables, .express = true, __VA_ARGS__}; \
		return run_express(c, type, fetching);                                          \
	}

LANE(mpls, TYPE_MPLS, false)
LANE(mpls_fetching, TYPE_MPLS, true)
LANE(ipv4, TYPE_IPV4, false)
LANE(ipv6, TYPE_IPV6, false)
LANE(mpls_flowlets, TYPE_MPLS, false, .flowlets = true)
LANE(ipv4_flowlets, TYPE_IPV4, false, .flowlets = true)
LANE(ipv6_flowlets, TYPE_IPV6, false, .flowlets = true)
LANE(mpls_classes, TYPE_MPLS, false, .flowlets = true, .classes = true)
LANE(ipv4_classes, TYPE_IPV4, false, .flowlets = true, .classes = true)
LANE(ipv6_classes, TYPE_IPV6, false, .flowlets = true, .classes = true)

/* Fetches for the burst, and returns the variants of the express lane that are to follow. */
HOT struct lanes prepare(struct burst *burst)
{
	bool flowlets = READ_ONCE(burst->tables->any_flowlets);
	bool classes = READ_ONCE(burst->tables->classes.in_use);
	bool fetching = fetch(burst, burst->frames, burst->n_frames, !flowlets && !classes);

	if (classes)
		return (struct lanes){express_mpls_classes, express_ipv4_classes,
		                      express_ipv6_classes};
	if (flowlets)
		return (struct lanes){express_mpls_flowlets, express_ipv4_flowlets,
		                      express_ipv6_flowlets};
	return (struct lanes){fetching ? express_mpls_fetching : express_mpls, express_ipv4,
	                      express_ipv6};
}

static void forward(struct burst *burst, unsigned interface, unsigned n)
{
	struct rte_mbuf **mbufs = burst->frames;

	burst->interface = &burst->tables->interfaces[interface];
	burst->n_frames = n;
	burst->n_done = 0;
	burst->received_bytes = 0;
	for (unsigned i = 0; i < BURST_LOOKAHEAD; i++)
		mbufs[n + i] = mbufs[n - 1];

	const struct lanes lanes = prepare(burst);
	size_t n_booked = 0;

	while (burst->n_done < n) {
		size_t index = burst->n_done;
		struct rte_mbuf *mbuf = mbufs[index];
		uint16_t type = type_of(mbuf);
		bool expires = false;

		if (type == TYPE_MPLS && READ_ONCE(burst->interface->mpls))
			expires = lanes.mpls(burst);
		else if (type == TYPE_IPV4)
			expires = lanes.ipv4(burst);
		else if (type == TYPE_IPV6)
			expires = lanes.ipv6(burst);

		if (expires && shed_frame(burst, type == TYPE_MPLS))
			continue;
		if (burst->n_done == index) {
			if (index > n_booked)
				book_run(burst, n_booked, index - n_booked);
			look_ahead_to_frame(full_context(burst), index);
			burst->received_bytes += mbuf->pkt_len;
			n_booked = ++burst->n_done;
			full_lane(burst, mbuf);
		}
	}
	if (n > n_booked)
		book_run(burst, n_booked, n - n_booked);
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
                                                      forward_again, find_buckets};

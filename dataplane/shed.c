#include "dataplane/shed.h"

#include "dataplane/stages/classify.h"

/* Without a branch on the TTL, which a flood mixed with other traffic would make unpredictable. */
static bool may_expire(const struct rte_mbuf *mbuf)
{
	if (unlikely(mbuf->data_len < ETHER_MIN_FRAME))
		return false;

	const uint8_t *head = rte_pktmbuf_mtod(mbuf, uint8_t *) + ETHER_HEADER_SIZE;
	uint16_t type = load_be16(head - 2);

	return ((type == TYPE_MPLS) & (head[ENTRY_SIZE - 1] <= 1)) |
	       ((type == TYPE_IPV4) & (head[IPV4_TTL] <= 1)) |
	       ((type == TYPE_IPV6) & (head[IPV6_HOP_LIMIT] <= 1));
}

/* Not if the payload's destination begins as an LSP ping's does. */
HOT bool label_expires(struct context c, struct packet top)
{
	struct packet p = top;

	while (!(p.entry & ENTRY_BOTTOM) && length_of(p) >= ENTRY_SIZE)
		p = take_entry(p);
	if (length_of(p) <= IPV6_DESTINATION || !action_forwards(find_label(c.tables, top.entry)))
		return false;

	uint8_t destination = *ip_destination(head_of(p), ip_version(head_of(p)) == 6);

	if (destination == 0 || destination == IN_LOOPBACKNET)
		return false;
	count_label(c, top);
	return true;
}

HOT bool ip_expires(const struct tables *tables, struct packet p, const bool ipv6)
{
	return ip_check(head_of(p), length_of(p), ipv6) == HEADER_GOOD &&
	       !ip_source_is_martian(head_of(p), ipv6) &&
	       action_forwards(find_route(tables, head_of(p), ipv6));
}

/* Of a frame that may. False if it could have any other fate. */
HOT bool expires(struct context c, const struct interface *interface, struct rte_mbuf *mbuf)
{
	struct packet p = packet_of(mbuf, mbuf->pkt_len, ETHER_HEADER_SIZE);
	uint16_t type = load_be16(p.frame + ETHER_TYPE);

	if (mbuf->nb_segs != 1 || !is_addressed_to(p.frame, interface->mac))
		return false;
	if (type == TYPE_MPLS)
		return interface->mpls && label_expires(c, take_entry(p));
	return type == TYPE_IPV4 ? ip_expires(c.tables, p, false) : ip_expires(c.tables, p, true);
}

static bool may_answer(const struct mailbox *mailbox, uint64_t now_ns)
{
	uint64_t due_ns = mailbox->due_ns[PUNT_ERROR];

	return rate_limit_take(&mailbox->exchange->kinds[PUNT_ERROR].limit, &due_ns, now_ns);
}

unsigned shed_expired(struct burst *burst, unsigned interface, struct rte_mbuf **mbufs, unsigned n,
                      uint64_t now_ns)
{
	const struct context c = {burst, burst->tables, false};
	struct rte_mbuf *expired[BURST_SIZE];
	unsigned n_left = 0, n_suspects = 0, n_expired = 0;
	uint64_t bytes = 0;

	if (may_answer(&burst->mailbox, now_ns))
		return n;
	for (unsigned i = 0; i < n; i++) {
		bool suspect = may_expire(mbufs[i]);

		mbufs[n_left] = expired[n_suspects] = mbufs[i];
		n_left += !suspect;
		n_suspects += suspect;
	}
	for (unsigned i = 0; i < n_suspects; i++) {
		if (expires(c, &c.tables->interfaces[interface], expired[i])) {
			bytes += expired[i]->pkt_len;
			expired[n_expired++] = expired[i];
		} else {
			mbufs[n_left++] = expired[i];
		}
	}
	traffic_add(&burst->counters.interfaces[interface].received, n_expired, bytes);
	counter_add(&burst->counters.worker.drops[DROP_TTL_EXPIRED], n_expired);
	counter_add(&burst->counters.worker.refused[PUNT_ERROR], n_expired);
	burst->mailbox.n_unanswered = n_expired;
	rte_pktmbuf_free_bulk(expired, n_expired);
	return n_left;
}

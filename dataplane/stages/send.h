/*
 * The last step for every packet that leaves: its new labels, TTL and Ethernet header.
 */
#ifndef SHUNT_DATAPLANE_STAGES_SEND_H
#define SHUNT_DATAPLANE_STAGES_SEND_H

#include "dataplane/stages/ip_header.h"

/*
 * Here and in the paths stage, a packet's `head` is what stays of it: the IP header, or what was
 * beneath the label. Its `entry` holds the outgoing TTL.
 */

/* The type of what the last label hid, if the label's binding allows it (RFC 3032 section 2.2). */
HOT uint16_t exposed_type(struct action binding, const uint8_t *payload, uint32_t length)
{
	if (unlikely(length == 0))
		return 0;
	if (likely(ip_version(payload) == 4))
		return action_has(binding, ACTION_NO_IPV4) ? 0 : WIRE16(TYPE_IPV4);
	return ip_version(payload) == 6 && !action_has(binding, ACTION_NO_IPV6) ? WIRE16(TYPE_IPV6)
	                                                                        : 0;
}

/* Returns the padded size, or 0 if the buffer has no room. */
COLD uint32_t pad_frame(const struct rte_mbuf *mbuf, uint8_t *frame, uint32_t size)
{
	if (frame + ETHER_MIN_FRAME > (uint8_t *)mbuf->buf_addr + mbuf->buf_len)
		return 0;
	memset(frame + size, 0, ETHER_MIN_FRAME - size);
	return ETHER_MIN_FRAME;
}

COLD void drop_unsendable(struct burst *burst, struct rte_mbuf *mbuf, uint32_t mtu)
{
	drop(burst, mbuf, mtu == 0 ? DROP_NO_NEIGHBOR : DROP_MTU_EXCEEDED);
}

/*
 * Checks that the packet can leave with `added` bytes before its head, then frames it and puts it
 * in the outbox. Returns the frame's size, or 0 if it was dropped.
 */
HOT uint32_t send_frame(struct context c, struct packet p, struct action action, uint32_t added,
                        uint16_t type)
{
	const struct nexthop *nexthop = &c.tables->nexthops[action_nexthop(action)];
	bool alert = c.alerted && type == WIRE16(TYPE_MPLS);
	uint32_t mtu = __atomic_load_n(&nexthop->mtu, __ATOMIC_ACQUIRE);

	added += alert ? ENTRY_SIZE : 0;
	if (unlikely(p.length + added > mtu)) {
		drop_unsendable(c.burst, p.mbuf, mtu);
		return 0;
	}

	uint8_t *network = p.head - added, *frame = network - nexthop->header_size;
	uint32_t size = p.length + added + nexthop->header_size;
	ptrdiff_t headroom = frame - (uint8_t *)p.mbuf->buf_addr;

	if (unlikely(headroom < 0) ||
	    (unlikely(size < ETHER_MIN_FRAME) && !(size = pad_frame(p.mbuf, frame, size)))) {
		drop(c.burst, p.mbuf, DROP_NO_BUFFER_ROOM);
		return 0;
	}
	p.mbuf->data_off = headroom;
	p.mbuf->data_len = size;
	p.mbuf->pkt_len = size;

	store64(network - 10, READ_ONCE(nexthop->header_last));
	store64(frame, READ_ONCE(nexthop->header_first));
	store16(network - 2, type);
	if (alert)
		store_be32(network, (c.burst->alert_entry & ~ENTRY_TTL) | (p.entry & ENTRY_TTL));

	struct outbox *outbox = &c.burst->outboxes[nexthop->interface];

	if (unlikely(outbox->count == 0))
		c.burst->used[c.burst->n_used++] = nexthop->interface;
	outbox->mbufs[outbox->count++] = p.mbuf;
	outbox->bytes += size;
	return size;
}

/* A swap, a push, or both (RFC 3443 sections 3.5 and 3.6). */
HOT uint32_t send_labeled(struct context c, struct packet p, struct action action,
                          const enum origin origin, const bool one_label)
{
	uint32_t depth = one_label ? 1 : action_depth(action);
	uint32_t size = send_frame(c, p, action, depth * ENTRY_SIZE, WIRE16(TYPE_MPLS));

	if (unlikely(size == 0))
		return 0;
	if (origin != FROM_LABEL)
		ip_set_ttl(p.head, p.entry, origin == FROM_IPV6);

	uint32_t pushed_ttl = unlikely(action_has(action, ACTION_PIPE))
	                              ? c.tables->settings.pipe_ttl
	                              : p.entry & ENTRY_TTL;
	uint32_t deepest = origin == FROM_LABEL ? p.entry & (ENTRY_CLASS | ENTRY_BOTTOM | ENTRY_TTL)
	                                        : ENTRY_BOTTOM | pushed_ttl;

	if (one_label) {
		store_be32(p.head - ENTRY_SIZE, action_operand(action) | deepest);
		return size;
	}

	const uint32_t *labels = &c.tables->stacks[action_operand(action)];
	uint32_t above = (deepest & ENTRY_CLASS) | pushed_ttl;

	store_be32(p.head - ENTRY_SIZE, labels[0] | deepest);
	for (size_t i = 1; i < depth; i++)
		store_be32(p.head - (i + 1) * ENTRY_SIZE, labels[i] | above);
	return size;
}

/* A penultimate-hop pop. Only the uniform model touches what it exposes. */
HOT uint32_t send_popped(struct context c, struct packet p, struct action action,
                         struct action binding)
{
	bool uniform = !action_has(action, ACTION_PIPE);
	uint32_t size;

	if (!(p.entry & ENTRY_BOTTOM)) {
		size = send_frame(c, p, action, 0, WIRE16(TYPE_MPLS));
		if (likely(size > 0) && uniform)
			p.head[ENTRY_SIZE - 1] = p.entry & ENTRY_TTL;
		return size;
	}

	uint16_t type = exposed_type(binding, p.head, p.length);
	bool ipv6 = type == WIRE16(TYPE_IPV6);

	if (unlikely(type == 0)) {
		drop(c.burst, p.mbuf, DROP_BAD_PAYLOAD);
		return 0;
	}
	if (unlikely(p.length < (ipv6 ? IPV6_HEADER_SIZE : IPV4_HEADER_SIZE)) && uniform) {
		drop(c.burst, p.mbuf, DROP_TRUNCATED);
		return 0;
	}
	size = send_frame(c, p, action, 0, type);
	if (likely(size > 0) && uniform)
		ip_set_ttl(p.head, p.entry & ENTRY_TTL, ipv6);
	return size;
}

HOT uint32_t send_routed(struct context c, struct packet p, struct action action, const bool ipv6)
{
	uint32_t size = send_frame(c, p, action, 0, ipv6 ? WIRE16(TYPE_IPV6) : WIRE16(TYPE_IPV4));

	if (likely(size > 0))
		ip_set_ttl(p.head, p.entry, ipv6);
	return size;
}

/* Carries out a send or a drop. Returns the size of the frame that leaves, or 0. */
HOT uint32_t send_packet(struct context c, struct packet p, struct action action,
                         const enum origin origin)
{
	if (likely(action_kind(action) == ACTION_SEND_ONE))
		return send_labeled(c, p, action, origin, true);
	if (action_kind(action) == ACTION_SEND_BARE && origin == FROM_LABEL)
		return send_popped(c, p, action,
		                   action_load(&c.tables->labels[p.entry >> ENTRY_LABEL_SHIFT]));
	if (action_kind(action) == ACTION_SEND_BARE)
		return send_routed(c, p, action, origin == FROM_IPV6);
	if (likely(action_kind(action) == ACTION_SEND_STACK))
		return send_labeled(c, p, action, origin, false);
	drop(c.burst, p.mbuf, action_operand(action));
	return 0;
}

#endif

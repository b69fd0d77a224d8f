/*
 * A frame's first step: is it for us, on which interface, and what does it carry?
 */
#ifndef SHUNT_DATAPLANE_STAGES_CLASSIFY_H
#define SHUNT_DATAPLANE_STAGES_CLASSIFY_H

#include "dataplane/stages/label.h"

HOT bool is_addressed_to(const uint8_t *frame, uint64_t mac)
{
	return load64(frame) << 16 == mac << 16;
}

/* 01:00:5e:8x:xx:xx (RFC 5332 section 8). */
HOT bool is_mpls_group(const uint8_t *mac)
{
	return (load_be32(mac) & ~0xfU) == 0x01005e80;
}

/* Of a frame in one piece, whose Ethernet header and tags end at `offset`. */
HOT struct packet packet_of(struct rte_mbuf *mbuf, size_t size, size_t offset)
{
	uint8_t *frame = rte_pktmbuf_mtod(mbuf, uint8_t *);

	return (struct packet){
		.mbuf = mbuf, .frame = frame, .size = size, .start = offset, .end = size};
}

/* Of what comes in a group's frame, only multicast may go on (RFC 1812 section 5.3.4). */
HOT unsigned judge_group_ip(const struct tables *tables, struct packet p, bool ipv6)
{
	unsigned fault = ip_check(head_of(p), length_of(p), ipv6);

	if (fault != HEADER_GOOD)
		return fault;

	struct action route = find_route(tables, head_of(p), ipv6);

	if (action_kind(route) == ACTION_LOCAL)
		return VERDICT_LOCAL;
	return is_multicast_route(route) ? HEADER_GOOD : DROP_IP_IN_GROUP_FRAME;
}

/*
 * Of a frame whose type, just before `start`, is MPLS, IPv4 or IPv6. With a `ttl`, that is in force
 * and not IP's own. A `struct packet` would be passed through memory, and stall the loads of it.
 */
APART struct fate forward_fully(struct burst *burst, struct rte_mbuf *mbuf, size_t start,
                                uint32_t ttl, bool injected)
{
	struct context c = full_context(burst);
	struct packet p = packet_of(mbuf, mbuf->data_len, start);
	uint16_t type = load_be16(head_of(p) - 2);

	p.injected = injected;
	if (type == TYPE_MPLS)
		return length_of(p) < ENTRY_SIZE ? stopped(DROP_TRUNCATED) : label_packet(c, p);
	p.ttl = ttl;
	return type == TYPE_IPV4 ? route_packet(c, p, !ttl, false) : route_packet(c, p, !ttl, true);
}

HOT struct fate accept_frame(struct context c, const struct interface *interface, struct packet p)
{
	uint16_t type = load_be16(head_of(p) - 2);
	bool ours = is_addressed_to(p.frame, interface->mac);

	if (!ours && !(type == TYPE_MPLS ? is_mpls_group(p.frame) : p.frame[0] & MAC_GROUP_BIT))
		return stopped(DROP_NOT_OUR_MAC);
	if ((type == TYPE_MPLS || type == TYPE_MPLS_UPSTREAM) && !READ_ONCE(interface->mpls))
		return stopped(DROP_MPLS_DISABLED);
	if ((type == TYPE_IPV4 || type == TYPE_IPV6) && !ours) {
		unsigned verdict = judge_group_ip(c.tables, p, type == TYPE_IPV6);

		if (verdict != HEADER_GOOD)
			return stopped(verdict);
	}
	if (type == TYPE_MPLS || type == TYPE_IPV4 || type == TYPE_IPV6)
		return forward_fully(c.burst, p.mbuf, p.start, 0, false);
	if (type == TYPE_ARP)
		return stopped(VERDICT_LOCAL);
	return stopped(type == TYPE_MPLS_UPSTREAM ? DROP_UPSTREAM_LABEL : DROP_UNKNOWN_ETHERTYPE);
}

/* Any frame at all. Tags of VLAN 0 carry only a priority; one other may pick a sub-interface. */
HOT struct fate classify_fully(struct context c, const struct interface *interface,
                               struct rte_mbuf *mbuf)
{
	if (unlikely(mbuf->nb_segs > 1) && rte_pktmbuf_linearize(mbuf) != 0)
		return stopped(DROP_FRAME_TOO_LONG);
	if (unlikely(mbuf->data_len < ETHER_HEADER_SIZE))
		return stopped(DROP_TRUNCATED);

	struct packet p = packet_of(mbuf, mbuf->data_len, ETHER_HEADER_SIZE);

	for (; is_vlan_tag(load_be16(head_of(p) - 2)); p.start += VLAN_TAG_SIZE) {
		if (length_of(p) < VLAN_TAG_SIZE)
			return stopped(DROP_TRUNCATED);

		unsigned vlan = load_be16(head_of(p)) & VLAN_ID;
		unsigned found = c.tables->vlans[interface->device][vlan];

		if (vlan == 0)
			continue;
		if (!found || interface->vlan || load_be16(head_of(p) - 2) != TYPE_VLAN)
			return stopped(DROP_UNKNOWN_VLAN);
		interface = &c.tables->interfaces[found - 1];
		NOTE(c, STEP_VLAN, .index = found - 1);
		traffic_add(&c.burst->counters.interfaces[found - 1].received, 1, p.size);
	}
	stop_of(c)->interface = interface - c.tables->interfaces;
	stop_of(c)->stack = p.start;
	return accept_frame(c, interface, p);
}

/* The router's own IP packets have made no hop yet, so they get back the one that sending takes. */
HOT struct fate classify_injected(struct context c, struct stop *stop)
{
	struct packet p = packet_of(stop->mbuf, stop->mbuf->data_len, ETHER_HEADER_SIZE);
	uint16_t type = load_be16(p.frame + ETHER_TYPE);
	uint32_t ttl = 0;

	if (type != TYPE_MPLS && type != TYPE_IPV4 && type != TYPE_IPV6)
		return stopped(DROP_UNKNOWN_ETHERTYPE);
	if (stop->mode == INJECT_OWN && type != TYPE_MPLS && length_of(p) >= IPV4_HEADER_SIZE)
		ttl = ip_ttl(head_of(p), type == TYPE_IPV6) + 1;
	stop->stack = p.start;
	return forward_fully(c.burst, p.mbuf, p.start, ttl, true);
}

#endif

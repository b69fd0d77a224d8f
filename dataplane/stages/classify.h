/*
 * The first stage: is the frame for us, on which interface, and what does it carry?
 */
#ifndef SHUNT_DATAPLANE_STAGES_CLASSIFY_H
#define SHUNT_DATAPLANE_STAGES_CLASSIFY_H

#include "dataplane/stages/label.h"

enum {
	VLAN_ID = 0xfff,
	MAC_GROUP_BIT = 1
};

#define MAC_BITS UINT64_C(0xffffffffffff)

HOT bool is_vlan_tag(uint16_t type)
{
	return type == TYPE_VLAN || type == TYPE_SERVICE_VLAN;
}

/* 01:00:5e:8x:xx:xx (RFC 5332 section 8). */
HOT bool is_mpls_group(const uint8_t *mac)
{
	return (load_be32(mac) & ~0xfU) == 0x01005e80;
}

/* Nothing that comes in a broadcast or multicast frame is routed (RFC 1812 section 5.3.4). */
HOT void accept_group_ip(struct context c, struct rte_mbuf *mbuf, const uint8_t *ip,
                         uint32_t length, bool ipv6)
{
	enum drop_reason fault = ip_check(ip, length, ipv6);

	if (fault != HEADER_GOOD) {
		drop(c.burst, mbuf, fault);
		return;
	}

	struct action route = fib_lookup(fib_for(c.tables, ipv6), ip_destination(ip, ipv6));

	if (action_kind(route) == ACTION_LOCAL)
		deliver(c.burst, mbuf, LOCAL_IP);
	else if (action_kind(route) == ACTION_DROP && action_operand(route) == DROP_IP_MULTICAST)
		drop(c.burst, mbuf, DROP_IP_MULTICAST);
	else
		drop(c.burst, mbuf, DROP_IP_IN_GROUP_FRAME);
}

/* For a frame whose Ethernet header, with any tags, is `offset` bytes long. */
HOT void accept_frame(struct context c, const struct interface *interface, struct rte_mbuf *mbuf,
                      uint32_t offset)
{
	uint8_t *frame = rte_pktmbuf_mtod(mbuf, uint8_t *), *payload = frame + offset;
	uint32_t length = mbuf->data_len - offset;
	uint16_t type = load_be16(payload - 2);
	bool ours = (load64(frame) & MAC_BITS) == interface->mac;
	bool labeled = type == TYPE_MPLS || type == TYPE_MPLS_UPSTREAM;
	bool ip = type == TYPE_IPV4 || type == TYPE_IPV6;

	if (!ours && !(type == TYPE_MPLS ? is_mpls_group(frame) : frame[0] & MAC_GROUP_BIT))
		drop(c.burst, mbuf, DROP_NOT_OUR_MAC);
	else if (labeled && !interface->mpls)
		drop(c.burst, mbuf, DROP_MPLS_DISABLED);
	else if (type == TYPE_MPLS_UPSTREAM)
		drop(c.burst, mbuf, DROP_UPSTREAM_LABEL);
	else if (labeled && length < ENTRY_SIZE)
		drop(c.burst, mbuf, DROP_TRUNCATED);
	else if (labeled)
		enter_label(c, mbuf, payload, length);
	else if (ip && !ours)
		accept_group_ip(c, mbuf, payload, length, type == TYPE_IPV6);
	else if (ip)
		enter_ip(c, mbuf, payload, length, OWN_TTL, type == TYPE_IPV6);
	else if (type == TYPE_ARP)
		deliver(c.burst, mbuf, LOCAL_ARP);
	else
		drop(c.burst, mbuf, DROP_UNKNOWN_ETHERTYPE);
}

/*
 * Any frame at all. Those that go on join the same lists as the usual ones, so a flow keeps its
 * order. Tags of VLAN 0 carry only a priority; one other tag may pick a sub-interface.
 */
static __attribute__((noinline)) void classify_fully(struct burst *burst, unsigned index,
                                                     struct rte_mbuf *mbuf)
{
	struct context c = context_of(burst, false);
	const struct interface *interface = &c.tables->interfaces[index];
	uint32_t offset = ETHER_HEADER_SIZE;

	if (mbuf->data_len != mbuf->pkt_len && rte_pktmbuf_linearize(mbuf) != 0) {
		drop(burst, mbuf, DROP_FRAME_TOO_LONG);
		return;
	}
	for (const uint8_t *frame = rte_pktmbuf_mtod(mbuf, uint8_t *);; offset += VLAN_TAG_SIZE) {
		if (mbuf->data_len < offset) {
			drop(burst, mbuf, DROP_TRUNCATED);
			return;
		}
		if (!is_vlan_tag(load_be16(frame + offset - 2)))
			break;
		if (mbuf->data_len < offset + VLAN_TAG_SIZE ||
		    !(load_be16(frame + offset) & VLAN_ID))
			continue;

		unsigned found =
			c.tables->vlans[interface->device][load_be16(frame + offset) & VLAN_ID];

		if (!found || interface->vlan || load_be16(frame + offset - 2) != TYPE_VLAN) {
			drop(burst, mbuf, DROP_UNKNOWN_VLAN);
			return;
		}
		interface = &c.tables->interfaces[found - 1];
		traffic_add(&c.counters->interfaces[found - 1].received, 1, mbuf->pkt_len);
	}
	accept_frame(c, interface, mbuf, offset);
}

HOT void prefetch_frames(struct rte_mbuf **mbufs, unsigned n)
{
#pragma GCC unroll 4
	for (unsigned i = 0; i < n; i++)
		__builtin_prefetch(rte_pktmbuf_mtod(mbufs[i], void *));
}

/* The usual frame is whole, untagged and for our MAC. The rest take the long way. */
HOT void stage_classify(struct context c, unsigned index, struct rte_mbuf **mbufs, unsigned n)
{
	const struct interface *interface = &c.tables->interfaces[index];
	const uint64_t mac = interface->mac << 16;
	const uint32_t mpls = interface->mpls ? WIRE16(TYPE_MPLS) : UINT32_MAX;
	uint64_t bytes = 0;

	for (struct rte_mbuf **next = mbufs; next < mbufs + n; next++) {
		struct rte_mbuf *mbuf = *next;
		uint8_t *frame = rte_pktmbuf_mtod(mbuf, uint8_t *),
			*payload = frame + ETHER_HEADER_SIZE;
		uint32_t size = mbuf->pkt_len, length = size - ETHER_HEADER_SIZE, type = 0;

		bytes += size;
		if (likely(size == mbuf->data_len) &&
		    likely(size >= ETHER_HEADER_SIZE + IPV4_HEADER_SIZE) &&
		    likely(load64(frame) << 16 == mac))
			type = load16(frame + ETHER_TYPE);

		if (likely(type == mpls))
			enter_label(c, mbuf, payload, length);
		else if (likely(type == WIRE16(TYPE_IPV4)))
			enter_ip(c, mbuf, payload, length, OWN_TTL, false);
		else if (likely(type == WIRE16(TYPE_IPV6)))
			enter_ip(c, mbuf, payload, length, OWN_TTL, true);
		else
			classify_fully(c.burst, index, mbuf);
	}
	traffic_add(&c.counters->interfaces[index].received, n, bytes);
}

#endif

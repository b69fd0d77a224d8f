#include "control/cli/traffic/frame.h"

#include <net/ethernet.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <netinet/udp.h>
#include <stddef.h>
#include <string.h>
#include <sys/param.h>

enum {
	ETHERTYPE_MPLS = 0x8847,
	TAG_SIZE = 4,
	TTL = 64,
	FIRST_SOURCE_PORT = 49152,
	DISCARD_PORT = 9,
};

static const struct mac_address source_mac = {{0x02, 0, 0, 0, 0, 0xfe}};
static const struct ip_address ipv4_sources = {4, {198, 18}}, ipv6_sources = {6, {0x20, 1, 0, 2}};

const struct ip_prefix *frame_destinations(uint8_t ip_version)
{
	static const struct ip_prefix ipv4 = {{4, {198, 19}}, 16};
	static const struct ip_prefix ipv6 = {{6, {0x20, 1, 0, 2, 0, 0, 0x80}}, 49};

	return ip_version == 6 ? &ipv6 : &ipv4;
}

uint32_t frame_least_payload(uint32_t depth, uint8_t ip_version)
{
	return depth * FRAME_LABEL_SIZE +
	       (ip_version == 6 ? sizeof(struct ip6_hdr) : sizeof(struct iphdr)) +
	       sizeof(struct udphdr);
}

/* Each `put` returns where the next field goes. */
static uint8_t *put(uint8_t *at, const void *bytes, size_t size)
{
	return mempcpy(at, bytes, size);
}

static uint8_t *put16(uint8_t *at, uint16_t value)
{
	return put(at, &(uint16_t){htons(value)}, sizeof(value));
}

static uint8_t *put32(uint8_t *at, uint32_t value)
{
	return put(at, &(uint32_t){htonl(value)}, sizeof(value));
}

/* RFC 1071, over an even number of bytes and a sum of other words. */
static uint16_t checksum(const uint8_t *at, const uint8_t *end, uint32_t sum)
{
	for (; at < end; at += 2)
		sum += at[0] << 8 | at[1];
	while (sum >> 16)
		sum = (sum & 0xffff) + (sum >> 16);
	return ~sum;
}

static uint8_t *put_link(uint8_t *at, const struct frame_link *link, const struct flow *flow)
{
	at = put(at, link->destination.bytes, ETHER_ADDR_LEN);
	at = put(at, source_mac.bytes, ETHER_ADDR_LEN);
	if (link->vlan)
		at = put16(put16(at, ETHERTYPE_VLAN), link->vlan);
	if (flow->depth > 0)
		return put16(at, ETHERTYPE_MPLS);
	return put16(at, flow->destination.version == 6 ? ETHERTYPE_IPV6 : ETHERTYPE_IP);
}

/* The datagram's data is all zeros, which add nothing to its checksum. */
static void put_packet(uint8_t *ip, const struct flow *flow, uint32_t size)
{
	bool ipv6 = flow->destination.version == 6;
	size_t address_size = ipv6 ? sizeof(struct in6_addr) : sizeof(struct in_addr);
	uint32_t udp_size = size - (ipv6 ? sizeof(struct ip6_hdr) : sizeof(struct iphdr));
	uint8_t *at;

	if (ipv6)
		at = put16(put16(put32(ip, 6 << 28), udp_size), IPPROTO_UDP << 8 | TTL);
	else
		at = put32(put32(put32(ip, 0x45 << 24 | size), IP_DF),
		           TTL << 24 | IPPROTO_UDP << 16);

	uint8_t *addresses = at;

	at = put16(put(at, (ipv6 ? ipv6_sources : ipv4_sources).bytes, address_size - 2),
	           flow->number);
	at = put(at, flow->destination.bytes, address_size);
	if (!ipv6)
		put16(ip + offsetof(struct iphdr, check), checksum(ip, at, 0));

	at = put16(at, FIRST_SOURCE_PORT + (flow->number >> 16));
	at = put16(put16(at, DISCARD_PORT), udp_size);
	/* 0 would mean that there is no checksum (RFC 768). */
	put16(at, checksum(addresses, at, IPPROTO_UDP + udp_size) ?: 0xffff);
}

uint32_t frame_build(const struct frame_link *link, const struct flow *flow, uint32_t size,
                     uint8_t frame[FRAME_MAX_SIZE])
{
	uint32_t framing = ETHER_HDR_LEN + (link->vlan ? TAG_SIZE : 0) + FRAME_FCS_SIZE;
	uint32_t least = frame_least_payload(flow->depth, flow->destination.version);
	uint32_t payload = MAX(least, MIN(size - framing, flow->mtu));

	size = MAX(payload + framing, FRAME_MIN_SIZE);
	memset(frame, 0, size);

	uint8_t *at = put_link(frame, link, flow);

	for (uint32_t i = 0; i < flow->depth; i++)
		at = put32(at, flow->labels[i] << 12 | (i + 1 == flow->depth) << 8 | TTL);
	put_packet(at, flow, payload - flow->depth * FRAME_LABEL_SIZE);
	return size;
}

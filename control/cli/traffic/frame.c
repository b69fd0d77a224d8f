#include "control/cli/traffic/frame.h"

#include <sys/param.h>

#include "control/packet.h"

enum {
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
	return depth * FRAME_LABEL_SIZE + (ip_version == 6 ? IPV6_HEADER_SIZE : IPV4_HEADER_SIZE) +
	       UDP_HEADER_SIZE;
}

static struct udp_fields fields_of(const struct flow *flow)
{
	bool ipv6 = flow->destination.version == 6;
	struct udp_fields udp = {
		.ip = {ipv6 ? ipv6_sources : ipv4_sources, flow->destination, .ttl = TTL},
		.source_port = FIRST_SOURCE_PORT + (flow->number >> 16),
		.destination_port = DISCARD_PORT,
	};

	store_be16(&udp.ip.source.bytes[ipv6 ? 14 : 2], flow->number);
	return udp;
}

static void push_tag(struct packet_buffer *packet, uint16_t vlan)
{
	store_be32(packet_prepend(packet, NULL, VLAN_TAG_SIZE), vlan << 16 | packet->type);
	packet->type = TYPE_VLAN;
}

uint32_t frame_build(const struct frame_link *link, const struct flow *flow, uint32_t size,
                     uint8_t frame[FRAME_MAX_SIZE])
{
	uint32_t framing = ETHER_HEADER_SIZE + (link->vlan ? VLAN_TAG_SIZE : 0) + FRAME_FCS_SIZE;
	uint32_t least = frame_least_payload(flow->depth, flow->destination.version);
	uint32_t payload = MAX(least, MIN(size - framing, flow->mtu));
	const struct udp_fields udp = fields_of(flow);
	struct packet_buffer packet;

	packet_init(&packet);
	packet_append(&packet, NULL, payload - least);
	packet_push_udp(&packet, &udp);
	for (uint32_t i = flow->depth; i > 0; i--)
		packet_push_label(&packet, flow->labels[i - 1], 0, TTL);
	if (link->vlan)
		push_tag(&packet, link->vlan);
	packet_push_ethernet(&packet, &link->destination, &source_mac);

	size = MAX(payload + framing, FRAME_MIN_SIZE);
	packet_append(&packet, NULL, size - packet.size);
	memcpy(frame, packet.head, size);
	return size;
}

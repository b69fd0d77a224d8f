#include "control/packet.h"

#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <stdlib.h>

enum {
	UDP_LENGTH = 4,
	UDP_CHECKSUM = 6,
	EXTENSION_UNIT = 8, /* no IPv6 extension header is shorter */
	ALERT_MPLS_OAM = 69,
};

void packet_init(struct packet_buffer *packet)
{
	packet->head = packet->room + PACKET_ROOM;
	packet->size = 0;
	packet->type = 0;
}

static uint8_t *fill(uint8_t *at, const void *bytes, size_t size)
{
	return bytes ? memcpy(at, bytes, size) : memset(at, 0, size);
}

uint8_t *packet_append(struct packet_buffer *packet, const void *bytes, size_t size)
{
	uint8_t *end = packet->head + packet->size;

	if (size > (size_t)(packet->room + sizeof(packet->room) - end))
		abort();
	packet->size += size;
	return fill(end, bytes, size);
}

uint8_t *packet_prepend(struct packet_buffer *packet, const void *bytes, size_t size)
{
	if (size > (size_t)(packet->head - packet->room))
		abort();
	packet->head -= size;
	packet->size += size;
	return fill(packet->head, bytes, size);
}

static uint64_t add_words(uint64_t sum, const uint8_t *bytes, size_t size)
{
	for (size_t i = 0; i + 1 < size; i += 2)
		sum += load_be16(bytes + i);
	return size % 2 ? sum + (bytes[size - 1] << 8) : sum;
}

static uint16_t fold(uint64_t sum)
{
	while (sum >> 16)
		sum = (sum & 0xffff) + (sum >> 16);
	return ~sum;
}

uint16_t packet_checksum(const uint8_t *bytes, size_t size)
{
	return fold(add_words(0, bytes, size));
}

/* The zeros after an IPv4 address add nothing. */
uint16_t packet_transport_checksum(const struct ip_fields *ip, uint8_t protocol,
                                   const uint8_t *bytes, size_t size)
{
	uint64_t sum = add_words(protocol + size, ip->source.bytes, sizeof(ip->source.bytes));

	sum = add_words(sum, ip->destination.bytes, sizeof(ip->destination.bytes));
	return fold(add_words(sum, bytes, size));
}

static void push_ipv4(struct packet_buffer *packet, const struct ip_fields *ip, uint8_t protocol)
{
	static const uint8_t alert[] = {IPOPT_RA, 4, 0, 0};
	size_t options = ip->router_alert ? sizeof(alert) : 0;

	packet_prepend(packet, alert, options);

	uint8_t *header = packet_prepend(packet, NULL, IPV4_HEADER_SIZE);

	header[0] = IPV4_NO_OPTIONS + options / 4;
	header[IPV4_TOS] = ip->tos;
	store_be16(header + IPV4_LENGTH, packet->size);
	store_be16(header + IPV4_FRAGMENT, IP_DF);
	header[IPV4_TTL] = ip->ttl;
	header[IPV4_PROTOCOL] = protocol;
	memcpy(header + IPV4_SOURCE, ip->source.bytes, sizeof(struct in_addr));
	memcpy(header + IPV4_DESTINATION, ip->destination.bytes, sizeof(struct in_addr));
	store_be16(header + IPV4_CHECKSUM, packet_checksum(header, IPV4_HEADER_SIZE + options));
	packet->type = TYPE_IPV4;
}

static void push_ipv6(struct packet_buffer *packet, const struct ip_fields *ip, uint8_t protocol)
{
	const uint8_t alert[] = {protocol,    0, IP6OPT_ROUTER_ALERT, 2, 0, ALERT_MPLS_OAM,
	                         IP6OPT_PADN, 0};

	packet_prepend(packet, alert, ip->router_alert ? sizeof(alert) : 0);

	uint8_t *header = packet_prepend(packet, NULL, IPV6_HEADER_SIZE);

	store_be32(header, 6 << 28 | ip->tos << 20);
	store_be16(header + IPV6_PAYLOAD_LENGTH, packet->size - IPV6_HEADER_SIZE);
	header[IPV6_NEXT_HEADER] = ip->router_alert ? IPPROTO_HOPOPTS : protocol;
	header[IPV6_HOP_LIMIT] = ip->ttl;
	memcpy(header + IPV6_SOURCE, ip->source.bytes, sizeof(struct in6_addr));
	memcpy(header + IPV6_DESTINATION, ip->destination.bytes, sizeof(struct in6_addr));
	packet->type = TYPE_IPV6;
}

void packet_push_ip(struct packet_buffer *packet, const struct ip_fields *ip, uint8_t protocol)
{
	if (ip->destination.version == 6)
		push_ipv6(packet, ip, protocol);
	else
		push_ipv4(packet, ip, protocol);
}

void packet_push_udp(struct packet_buffer *packet, const struct udp_fields *udp)
{
	uint8_t *header = packet_prepend(packet, NULL, UDP_HEADER_SIZE);

	store_be16(header, udp->source_port);
	store_be16(header + 2, udp->destination_port);
	store_be16(header + UDP_LENGTH, packet->size);

	uint16_t checksum = packet_transport_checksum(&udp->ip, IPPROTO_UDP, header, packet->size);

	/* 0 would mean that there is none (RFC 768). */
	store_be16(header + UDP_CHECKSUM, checksum ?: 0xffff);
	packet_push_ip(packet, &udp->ip, IPPROTO_UDP);
}

void packet_push_label(struct packet_buffer *packet, uint32_t label, uint8_t traffic_class,
                       uint8_t ttl)
{
	store_be32(packet_prepend(packet, NULL, ENTRY_SIZE),
	           label << ENTRY_LABEL_SHIFT | (traffic_class << ENTRY_CLASS_SHIFT & ENTRY_CLASS) |
	                   (packet->type == TYPE_MPLS ? 0 : ENTRY_BOTTOM) | ttl);
	packet->type = TYPE_MPLS;
}

void packet_push_ethernet(struct packet_buffer *packet, const struct mac_address *destination,
                          const struct mac_address *source)
{
	store_be16(packet_prepend(packet, NULL, sizeof(packet->type)), packet->type);
	packet_prepend(packet, source, MAC_SIZE);
	packet_prepend(packet, destination, MAC_SIZE);
}

static void read_ipv4(const uint8_t *header, struct ip_packet *ip)
{
	uint16_t fragment = load_be16(header + IPV4_FRAGMENT);

	memcpy(ip->fields.source.bytes, header + IPV4_SOURCE, sizeof(struct in_addr));
	memcpy(ip->fields.destination.bytes, header + IPV4_DESTINATION, sizeof(struct in_addr));
	ip->fields.ttl = header[IPV4_TTL];
	ip->fields.tos = header[IPV4_TOS];
	ip->size = load_be16(header + IPV4_LENGTH);
	ip->transport = (size_t)(header[0] & 0xf) * 4;
	ip->protocol = header[IPV4_PROTOCOL];
	ip->is_fragment = fragment & IPV4_IS_FRAGMENT;
	ip->fragment_offset = (size_t)(fragment & IP_OFFMASK) * 8;
}

/* 0 if `protocol` is not an extension header. */
static size_t extension_size(uint8_t protocol, const uint8_t *extension)
{
	if (protocol == IPPROTO_HOPOPTS || protocol == IPPROTO_ROUTING ||
	    protocol == IPPROTO_DSTOPTS)
		return (size_t)(extension[1] + 1) * EXTENSION_UNIT;
	if (protocol == IPPROTO_AH)
		return (size_t)(extension[1] + 2) * 4;
	return protocol == IPPROTO_FRAGMENT ? EXTENSION_UNIT : 0;
}

static void read_ipv6(const uint8_t *header, struct ip_packet *ip)
{
	memcpy(ip->fields.source.bytes, header + IPV6_SOURCE, sizeof(struct in6_addr));
	memcpy(ip->fields.destination.bytes, header + IPV6_DESTINATION, sizeof(struct in6_addr));
	ip->fields.ttl = header[IPV6_HOP_LIMIT];
	ip->fields.tos = load_be16(header) >> 4;
	ip->size = IPV6_HEADER_SIZE + load_be16(header + IPV6_PAYLOAD_LENGTH);
	ip->transport = IPV6_HEADER_SIZE;
	ip->protocol = header[IPV6_NEXT_HEADER];
	while (ip->transport + EXTENSION_UNIT <= ip->size && ip->fragment_offset == 0) {
		const uint8_t *extension = header + ip->transport;
		size_t size = extension_size(ip->protocol, extension);

		if (size == 0 || ip->transport + size > ip->size)
			break;
		if (ip->protocol == IPPROTO_FRAGMENT) {
			ip->is_fragment = true;
			ip->fragment_offset = load_be16(extension + 2) & ~7U;
		}
		ip->protocol = extension[0];
		ip->transport += size;
	}
}

bool packet_read_ip(const struct punt *punt, struct ip_packet *ip)
{
	*ip = (struct ip_packet){.fields = {.source.version = punt->ip_version,
	                                    .destination.version = punt->ip_version},
	                         .header = punt->frame + punt->payload};
	if (punt->ip_version == 4)
		read_ipv4(ip->header, ip);
	else if (punt->ip_version == 6)
		read_ipv6(ip->header, ip);
	return punt->ip_version != 0;
}

bool packet_read_udp(const struct punt *punt, struct udp_datagram *datagram)
{
	struct ip_packet ip;

	if (!packet_read_ip(punt, &ip) || ip.protocol != IPPROTO_UDP || ip.is_fragment ||
	    ip.size - ip.transport < UDP_HEADER_SIZE)
		return false;

	const uint8_t *udp = ip.header + ip.transport;
	size_t size = load_be16(udp + UDP_LENGTH);

	if (size < UDP_HEADER_SIZE || size > ip.size - ip.transport)
		return false;
	*datagram = (struct udp_datagram){{ip.fields, load_be16(udp), load_be16(udp + 2)},
	                                  udp + UDP_HEADER_SIZE,
	                                  size - UDP_HEADER_SIZE};
	/* Only IPv4 may do without a checksum (RFC 8200 section 8.1). */
	if (load16(udp + UDP_CHECKSUM) == 0)
		return punt->ip_version == 4;
	return packet_transport_checksum(&ip.fields, IPPROTO_UDP, udp, size) == 0;
}

#include "control/icmp/message.h"

#include <netinet/icmp6.h>
#include <netinet/ip_icmp.h>
#include <sys/param.h>

enum {
	ICMP_NEXT_HOP_MTU = 6,
	ICMP_HEADER_SIZE = 8,
	LEAST_QUOTED_DATA = 8, /* RFC 792 */

	/* Older tools do not read the quote's length, and look here (RFC 4884 section 5.5). */
	EXTENDED_QUOTE = 128,
	EXTENSION_VERSION = 2,
	EXTENSION_HEADER_SIZE = 4,
	OBJECT_HEADER_SIZE = 4,
	OBJECT_INCOMING_STACK = 0x0101, /* class 1, type 1 (RFC 4950 section 7) */
};

static const struct dialect {
	uint8_t protocol;
	size_t ip_header_size, most_size;
	size_t length_at, length_unit; /* of the quote (RFC 4884 section 4) */
	struct {
		uint8_t type, code;
	} causes[CAUSE_TOO_BIG + 1];
} icmpv4 =
	{
		.protocol = IPPROTO_ICMP,
		.ip_header_size = IPV4_HEADER_SIZE,
		.most_size = 576,
		.length_at = 5,
		.length_unit = 4,
		.causes[CAUSE_EXPIRED] = {ICMP_TIME_EXCEEDED, ICMP_EXC_TTL},
		.causes[CAUSE_NO_ROUTE] = {ICMP_DEST_UNREACH, ICMP_NET_UNREACH},
		.causes[CAUSE_NO_HOST] = {ICMP_DEST_UNREACH, ICMP_HOST_UNREACH},
		.causes[CAUSE_TOO_BIG] = {ICMP_DEST_UNREACH, ICMP_FRAG_NEEDED},
},
  icmpv6 = {
	  .protocol = IPPROTO_ICMPV6,
	  .ip_header_size = IPV6_HEADER_SIZE,
	  .most_size = 1280,
	  .length_at = 4,
	  .length_unit = 8,
	  .causes[CAUSE_EXPIRED] = {ICMP6_TIME_EXCEEDED, ICMP6_TIME_EXCEED_TRANSIT},
	  .causes[CAUSE_NO_ROUTE] = {ICMP6_DST_UNREACH, ICMP6_DST_UNREACH_NOROUTE},
	  .causes[CAUSE_NO_HOST] = {ICMP6_DST_UNREACH, ICMP6_DST_UNREACH_ADDR},
	  .causes[CAUSE_TOO_BIG] = {ICMP6_PACKET_TOO_BIG, 0},
};

static bool is_ipv6(const struct icmp_error *error)
{
	return error->about.fields.source.version == 6;
}

/* A message that ends before its type might be one. */
static bool is_about_an_error(const struct icmp_error *error)
{
	const struct ip_packet *about = &error->about;

	if (about->protocol != (is_ipv6(error) ? IPPROTO_ICMPV6 : IPPROTO_ICMP) ||
	    about->fragment_offset > 0)
		return false;
	if (about->transport == about->size)
		return true;

	uint8_t type = about->header[about->transport];

	if (is_ipv6(error))
		return !(type & ICMP6_INFOMSG_MASK) || type == ND_REDIRECT;
	return type == ICMP_DEST_UNREACH || type == ICMP_SOURCE_QUENCH || type == ICMP_REDIRECT ||
	       type == ICMP_TIME_EXCEEDED || type == ICMP_PARAMETERPROB;
}

static bool is_for_many(const struct icmp_error *error)
{
	uint8_t first = error->about.fields.destination.bytes[0];

	return error->punt->frame[0] & MAC_GROUP_BIT || first >= (is_ipv6(error) ? 0xff : 224);
}

bool icmp_error_is_allowed(const struct icmp_error *error)
{
	const struct ip_address *source = &error->about.fields.source;

	/* Beneath a label that is switched, nobody has looked at the addresses. */
	if (!ip_address_is_unicast(source) ||
	    (is_ipv6(error) && ip_address_is_link_local(source)) || is_about_an_error(error))
		return false;
	if (!is_ipv6(error))
		return !is_for_many(error) && error->about.fragment_offset == 0;
	return !is_for_many(error) || error->cause == CAUSE_TOO_BIG;
}

static void append_extension(struct packet_buffer *packet, const uint8_t *stack, size_t stack_size)
{
	uint8_t *header = packet_append(packet, NULL, EXTENSION_HEADER_SIZE);
	uint8_t *object = packet_append(packet, NULL, OBJECT_HEADER_SIZE);
	uint8_t *end = packet_append(packet, stack, stack_size) + stack_size;

	header[0] = EXTENSION_VERSION << 4;
	store_be16(object, end - object);
	store_be16(object + 2, OBJECT_INCOMING_STACK);
	/* 0 would mean that there is none. */
	store_be16(header + ICMP_CHECKSUM, packet_checksum(header, end - header) ?: 0xffff);
}

/* Appends all that follows the ICMP header. */
static void append_quote(const struct icmp_error *error, const struct dialect *dialect,
                         struct packet_buffer *packet)
{
	const struct punt *punt = error->punt;
	const struct ip_packet *about = &error->about;
	size_t headers = dialect->ip_header_size + ICMP_HEADER_SIZE;
	size_t least = (is_ipv6(error) ? IPV6_HEADER_SIZE : about->transport) + LEAST_QUOTED_DATA;
	size_t room = MAX(MIN(error->most_size, dialect->most_size), headers + least) - headers;
	size_t stack_size = punt->payload - punt->stack;

	/* IPv6's too-big message has no field for the quote's length (RFC 4884 section 4.6). */
	if (!error->with_labels || stack_size == 0 ||
	    (is_ipv6(error) && error->cause == CAUSE_TOO_BIG) ||
	    EXTENDED_QUOTE + EXTENSION_HEADER_SIZE + OBJECT_HEADER_SIZE + stack_size > room) {
		packet_append(packet, about->header, MIN(about->size, room));
		return;
	}
	packet->head[dialect->length_at] = EXTENDED_QUOTE / dialect->length_unit;
	memcpy(packet_append(packet, NULL, EXTENDED_QUOTE), about->header,
	       MIN(about->size, EXTENDED_QUOTE));
	append_extension(packet, punt->frame + punt->stack, stack_size);
}

void icmp_error_build(const struct icmp_error *error, struct packet_buffer *packet)
{
	const struct dialect *dialect = is_ipv6(error) ? &icmpv6 : &icmpv4;
	const struct ip_fields ip = {.source = error->source,
	                             .destination = error->about.fields.source,
	                             .ttl = ICMP_ERROR_TTL,
	                             .tos = TOS_NETWORK_CONTROL};

	packet_init(packet);

	uint8_t *header = packet_append(packet, NULL, ICMP_HEADER_SIZE);

	header[0] = dialect->causes[error->cause].type;
	header[1] = dialect->causes[error->cause].code;
	if (error->cause == CAUSE_TOO_BIG)
		store_be16(header + ICMP_NEXT_HOP_MTU, error->punt->mtu);
	append_quote(error, dialect, packet);
	store_be16(header + ICMP_CHECKSUM,
	           is_ipv6(error)
	                   ? packet_transport_checksum(&ip, IPPROTO_ICMPV6, header, packet->size)
	                   : packet_checksum(header, packet->size));
	packet_push_ip(packet, &ip, dialect->protocol);
}

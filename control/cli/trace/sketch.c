#include "control/cli/trace/sketch.h"

#include <ctype.h>
#include <netinet/icmp6.h>
#include <netinet/ip_icmp.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <stdlib.h>
#include <strings.h>
#include <sys/param.h>

#include "config/classes.h"
#include "config/label.h"

const struct sketch sketch_defaults = {.ttl = 64,
                                       .protocol = IPPROTO_UDP,
                                       .source_port = 49152,
                                       .destination_port = 9,
                                       .size = 64};

bool sketch_flag_labels(const struct flag *flag, const char *text, void *field,
                        struct phrase *advice)
{
	struct sketch_stack *stack = field;
	char *end;

	(void)flag;
	snprintf(advice->text, sizeof(advice->text),
	         "use up to %d numbers from 0 to %d, top first, with commas between",
	         SKETCH_MAX_LABELS, CONFIG_MAX_LABEL);
	for (; isdigit((unsigned char)*text); text = end + strspn(end, ", /")) {
		unsigned long label = strtoul(text, &end, 10);

		if (label > CONFIG_MAX_LABEL || stack->depth == SKETCH_MAX_LABELS)
			return false;
		stack->labels[stack->depth++] = label;
	}
	return !*text && stack->depth > 0;
}

bool sketch_flag_address(const struct flag *flag, const char *text, void *field,
                         struct phrase *advice)
{
	(void)flag;
	return ip_address_parse(text, field) == 0 ||
	       flag_advise(advice, "use an IPv4 or IPv6 address");
}

bool sketch_flag_dscp(const struct flag *flag, const char *text, void *field, struct phrase *advice)
{
	(void)flag;
	return dscp_parse(text, field) ||
	       flag_advise(advice, "use 0 to 63, or a name such as ef, af41 or cs6");
}

bool sketch_flag_protocol(const struct flag *flag, const char *text, void *field,
                          struct phrase *advice)
{
	static const struct {
		const char *name;
		uint32_t number;
	} names[] = {{"udp", IPPROTO_UDP},
	             {"tcp", IPPROTO_TCP},
	             {"sctp", IPPROTO_SCTP},
	             {"icmp", IPPROTO_ICMP}};

	for (size_t i = 0; i < sizeof(names) / sizeof(*names); i++) {
		if (strcasecmp(text, names[i].name) == 0) {
			*(uint32_t *)field = names[i].number;
			return true;
		}
	}
	return flag_count(flag, text, field, advice) ||
	       flag_advise(advice, "use udp, tcp, sctp, icmp or a number up to 255");
}

/* Whatever else the protocol is, its ports come first, if it has any. */
static void push_transport(const struct sketch *sketch, const struct ip_fields *ip,
                           struct packet_buffer *packet)
{
	bool ipv6 = ip->destination.version == 6;
	uint8_t protocol =
		ipv6 && sketch->protocol == IPPROTO_ICMP ? IPPROTO_ICMPV6 : sketch->protocol;
	size_t header_size = protocol == IPPROTO_TCP ? sizeof(struct tcphdr) : UDP_HEADER_SIZE;
	size_t headers = header_size + (ipv6 ? IPV6_HEADER_SIZE : IPV4_HEADER_SIZE);

	packet_append(packet, NULL, MAX(sketch->size, headers) - headers);
	if (protocol == IPPROTO_UDP) {
		packet_push_udp(packet, &(struct udp_fields){*ip, sketch->source_port,
		                                             sketch->destination_port});
		return;
	}

	uint8_t *header = packet_prepend(packet, NULL, header_size);

	if (protocol == IPPROTO_ICMP || protocol == IPPROTO_ICMPV6) {
		header[0] = ipv6 ? ICMP6_ECHO_REQUEST : ICMP_ECHO;
		store_be16(header + offsetof(struct icmphdr, checksum),
		           ipv6 ? packet_transport_checksum(ip, protocol, header, packet->size)
		                : packet_checksum(header, packet->size));
	} else {
		store_be32(header, sketch->source_port << 16 | sketch->destination_port);
	}
	if (protocol == IPPROTO_TCP) {
		store_be16(header + offsetof(struct tcphdr, th_flags) - 1,
		           header_size / 4 << 12 | TH_ACK);
		store_be16(header + offsetof(struct tcphdr, th_sum),
		           packet_transport_checksum(ip, protocol, header, packet->size));
	}
	packet_push_ip(packet, ip, protocol);
}

static void amend_ip(const struct sketch *sketch, struct packet_buffer *packet)
{
	if (packet->type == TYPE_IPV6) {
		store_be32(packet->head, load_be32(packet->head) | sketch->flow_label);
	} else if (sketch->may_fragment) {
		store_be16(packet->head + IPV4_FRAGMENT, 0);
		store_be16(packet->head + IPV4_CHECKSUM, 0);
		store_be16(packet->head + IPV4_CHECKSUM,
		           packet_checksum(packet->head, IPV4_HEADER_SIZE));
	}
}

bool sketch_build(const struct sketch *sketch, struct packet_buffer *packet)
{
	/* From the ranges for documentation (RFC 5737, RFC 3849). */
	static const struct ip_address usual[2][2] = {
		{{4, {192, 0, 2, 1}}, {4, {198, 51, 100, 1}}},
		{{6, {0x20, 1, 0xd, 0xb8, [15] = 1}}, {6, {0x20, 1, 0xd, 0xb8, [15] = 2}}},
	};
	static const struct mac_address sender = {{0x02, 0, 0, 0, 0, 0xfe}};
	bool ipv6 = sketch->source.version == 6 || sketch->destination.version == 6;
	const struct ip_fields ip = {
		.source = sketch->source.version ? sketch->source : usual[ipv6][0],
		.destination = sketch->destination.version ? sketch->destination : usual[ipv6][1],
		.ttl = sketch->ttl,
		.tos = sketch->dscp << IPV4_DSCP_SHIFT,
	};

	if (ip.source.version != ip.destination.version)
		return false;
	packet_init(packet);
	push_transport(sketch, &ip, packet);
	amend_ip(sketch, packet);
	for (uint32_t i = sketch->stack.depth; i > 0; i--)
		packet_push_label(packet, sketch->stack.labels[i - 1], sketch->traffic_class,
		                  sketch->ttl);
	packet_push_ethernet(packet, NULL, &sender);
	if (packet->size < ETHER_MIN_FRAME)
		packet_append(packet, NULL, ETHER_MIN_FRAME - packet->size);
	return true;
}

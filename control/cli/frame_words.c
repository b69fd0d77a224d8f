#include "control/cli/frame_words.h"

#include <netinet/in.h>
#include <stdio.h>

#include "control/packet.h"

enum {
	MOST_LABELS_SHOWN = 32
};

static void print_end(const uint8_t *bytes, bool ipv6, const uint8_t *port)
{
	struct ip_address address = {.version = ipv6 ? 6 : 4};
	char text[IP_TEXT_SIZE];

	memcpy(address.bytes, bytes, ipv6 ? 16 : 4);
	printf(port && ipv6 ? "[%s]" : "%s", ip_address_format(&address, text));
	if (port)
		printf(":%u", load_be16(port));
}

static void print_ip(const uint8_t *ip, size_t size, bool ipv6)
{
	static const char *const names[256] = {[IPPROTO_ICMP] = "ICMP",
	                                       [IPPROTO_TCP] = "TCP",
	                                       [IPPROTO_UDP] = "UDP",
	                                       [IPPROTO_ICMPV6] = "ICMPv6"};
	unsigned protocol = ip[ipv6 ? IPV6_NEXT_HEADER : IPV4_PROTOCOL];
	size_t header_size = ipv6 ? IPV6_HEADER_SIZE : (ip[0] & 0xfU) * 4;
	bool fragment = !ipv6 && load_be16(ip + IPV4_FRAGMENT) & IPV4_IS_FRAGMENT;
	bool ports = (protocol == IPPROTO_TCP || protocol == IPPROTO_UDP) && !fragment &&
	             header_size + 4 <= size;

	if (names[protocol])
		printf("%s ", names[protocol]);
	else
		printf("protocol %u ", protocol);
	print_end(ip + (ipv6 ? IPV6_SOURCE : IPV4_SOURCE), ipv6, ports ? ip + header_size : NULL);
	fputs(" > ", stdout);
	print_end(ip + (ipv6 ? IPV6_DESTINATION : IPV4_DESTINATION), ipv6,
	          ports ? ip + header_size + 2 : NULL);
	printf(" (TTL %u%s)", ip[ipv6 ? IPV6_HOP_LIMIT : IPV4_TTL], fragment ? ", fragment" : "");
}

/* Returns where they end. */
static size_t print_labels(const uint8_t *frame, size_t at, size_t size)
{
	bool last = false;

	for (unsigned depth = 0; !last && at + ENTRY_SIZE <= size; at += ENTRY_SIZE, depth++) {
		uint32_t entry = load_be32(frame + at);

		last = entry & ENTRY_BOTTOM;
		if (depth == MOST_LABELS_SHOWN)
			fputs("more labels, ", stdout);
		if (depth >= MOST_LABELS_SHOWN)
			continue;
		printf("label %u (TTL %u", entry >> ENTRY_LABEL_SHIFT, entry & ENTRY_TTL);
		if (entry & ENTRY_CLASS)
			printf(", class %u", (entry & ENTRY_CLASS) >> ENTRY_CLASS_SHIFT);
		fputs("), ", stdout);
	}
	return at;
}

void frame_words_print(const uint8_t *frame, size_t size)
{
	size_t at = ETHER_HEADER_SIZE;

	if (size < at) {
		fputs("no Ethernet header", stdout);
		return;
	}
	for (; is_vlan_tag(load_be16(frame + at - 2)) && at + VLAN_TAG_SIZE <= size;
	     at += VLAN_TAG_SIZE)
		printf("VLAN %u, ", load_be16(frame + at) & VLAN_ID);

	uint16_t type = load_be16(frame + at - 2);
	bool labeled = type == TYPE_MPLS || type == TYPE_MPLS_UPSTREAM;

	if (labeled)
		at = print_labels(frame, at, size);
	if ((labeled || type == TYPE_IPV4) && size - at >= IPV4_HEADER_SIZE && frame[at] >> 4 == 4)
		print_ip(frame + at, size - at, false);
	else if ((labeled || type == TYPE_IPV6) && size - at >= IPV6_HEADER_SIZE &&
	         frame[at] >> 4 == 6)
		print_ip(frame + at, size - at, true);
	else if (labeled)
		fputs("no IP header", stdout);
	else if (type == TYPE_ARP)
		fputs("ARP", stdout);
	else
		printf("ethertype %04x", type);
}

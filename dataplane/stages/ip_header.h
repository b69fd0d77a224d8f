/*
 * Checking and changing IP headers.
 */
#ifndef SHUNT_DATAPLANE_STAGES_IP_HEADER_H
#define SHUNT_DATAPLANE_STAGES_IP_HEADER_H

#include <netinet/in.h>

#include "dataplane/stages/stage.h"

enum {
	MAX_EXTENSION_HEADERS = 8,
	PORTS_SIZE = 4
};

/* In place of a drop reason. It equals VERDICT_SENT, and so must never reach stopped(). */
#define HEADER_GOOD DROP_REASON_COUNT

HOT unsigned ip_version(const uint8_t *ip)
{
	return ip[0] >> 4;
}

HOT unsigned ipv4_header_size(const uint8_t *ip)
{
	return (ip[0] & 0xfU) * 4;
}

/* The packet's length by its header: without the frame's padding. */
HOT size_t ip_length(const uint8_t *ip, const bool ipv6)
{
	if (ipv6)
		return IPV6_HEADER_SIZE + load_be16(ip + IPV6_PAYLOAD_LENGTH);
	return load_be32(ip) & 0xffff;
}

/*
 * A header is good if its ones' complement sum is all ones: if it is a multiple of 0xffff. Words of
 * any width may be added, since 2^16 is 1 in that arithmetic (RFC 1071 section 2).
 */
HOT bool sums_to_ones(uint64_t sum)
{
	return sum % 0xffff == 0;
}

HOT bool ipv4_plain_checksum_good(const uint8_t *ip)
{
	uint64_t sum = load32(ip + 16);

	/* Compilers do not find the chain of carries, and take twice as many instructions. */
	__asm__("addq %1, %0\n\tadcq %2, %0\n\tadcq $0, %0"
	        : "+&r"(sum)
	        : "m"(*(const uint8_t(*)[8])ip), "m"(*(const uint8_t(*)[8])(ip + 8))
	        : "cc");
	return sums_to_ones(sum);
}

/* The usual header: good, and without options. */
HOT bool ipv4_is_plain(const uint8_t *ip, size_t available)
{
	if (unlikely(available < IPV4_HEADER_SIZE) || unlikely(ip[0] != IPV4_NO_OPTIONS))
		return false;

	size_t total = ip_length(ip, false);

	return likely(total >= IPV4_HEADER_SIZE) && likely(total <= available) &&
	       likely(ipv4_plain_checksum_good(ip));
}

/* RFC 1812 section 5.2.2. */
HOT enum drop_reason ipv4_check_fully(const uint8_t *ip, size_t available)
{
	if (available < IPV4_HEADER_SIZE)
		return DROP_TRUNCATED;

	size_t size = ipv4_header_size(ip), total = ip_length(ip, false);
	uint64_t sum = 0;

	if (ip_version(ip) != 4 || size < IPV4_HEADER_SIZE)
		return DROP_BAD_IP_HEADER;
	if (total < size || total > available)
		return DROP_BAD_IP_LENGTH;
	for (uint32_t i = 0; i < size; i += 4)
		sum += load32(ip + i);
	return sums_to_ones(sum) ? HEADER_GOOD : DROP_BAD_IP_CHECKSUM;
}

HOT enum drop_reason ip_check(const uint8_t *ip, size_t available, const bool ipv6)
{
	if (!ipv6)
		return ipv4_is_plain(ip, available) ? HEADER_GOOD : ipv4_check_fully(ip, available);
	if (unlikely(available < IPV6_HEADER_SIZE))
		return DROP_TRUNCATED;
	if (unlikely(ip_version(ip) != 6))
		return DROP_BAD_IP_HEADER;
	return unlikely(ip_length(ip, true) > available) ? DROP_BAD_IP_LENGTH : HEADER_GOOD;
}

/* Of a header that has been checked: the protocol past its options, and where that would start. */
HOT size_t ipv6_find_transport(const uint8_t *ip, size_t *start)
{
	size_t length = ip_length(ip, true), offset = IPV6_HEADER_SIZE;
	size_t next = ip[IPV6_NEXT_HEADER];

	for (unsigned n = 0; n < MAX_EXTENSION_HEADERS && offset + 2 <= length; n++) {
		if (likely(next != IPPROTO_HOPOPTS && next != IPPROTO_ROUTING &&
		           next != IPPROTO_DSTOPTS && next != IPPROTO_AH))
			break;

		size_t size =
			next == IPPROTO_AH ? (ip[offset + 1] + 2) * 4 : (ip[offset + 1] + 1) * 8;

		next = ip[offset];
		offset += size;
	}
	*start = offset;
	return next;
}

HOT const uint8_t *ip_destination(const uint8_t *ip, const bool ipv6)
{
	return ip + (ipv6 ? IPV6_DESTINATION : IPV4_DESTINATION);
}

/* RFC 1812 section 5.3.7 and RFC 4291. Martian destinations are routes that drop. */
HOT bool ip_source_is_martian(const uint8_t *ip, const bool ipv6)
{
	if (!ipv6) {
		static const bool martian[256] = {[0] = true, [127] = true, [224 ... 255] = true};

		return martian[ip[IPV4_SOURCE]];
	}

	uint64_t high = load_be64(ip + IPV6_SOURCE);

	if (likely(high != 0 && high >> 48 < 0xfe80))
		return false;
	return high >> 56 == 0xff || high >> 54 == 0xfe80 >> 6 ||
	       (high == 0 && load_be64(ip + IPV6_SOURCE + 8) <= 1);
}

HOT uint32_t ip_ttl(const uint8_t *ip, const bool ipv6)
{
	return ip[ipv6 ? IPV6_HOP_LIMIT : IPV4_TTL];
}

/* For a word of the header that has become so much less in load16()'s order: a sum does not mind.
 */
HOT void ipv4_adjust_checksum(uint8_t *ip, uint32_t decrease)
{
	uint32_t checksum = load16(ip + IPV4_CHECKSUM) + decrease;

	/* Modulo 0xffff, which like a full computation gives 0 and never 0xffff (RFC 1624). */
	if (unlikely(checksum >= 0xffff))
		checksum += (int32_t)checksum < 0 ? 0xffff : -0xffff;
	store16(ip + IPV4_CHECKSUM, checksum);
}

HOT void ip_set_ttl(uint8_t *ip, uint32_t old_ttl, uint32_t ttl, const bool ipv6)
{
	if (ipv6) {
		ip[IPV6_HOP_LIMIT] = ttl;
		return;
	}
	ipv4_adjust_checksum(ip, old_ttl - ttl);
	ip[IPV4_TTL] = ttl;
}

/* The two ECN bits stay. */
HOT void ip_set_dscp(uint8_t *ip, uint32_t old_dscp, uint32_t dscp, const bool ipv6)
{
	if (ipv6) {
		store_be16(ip, load_be16(ip) ^ (old_dscp ^ dscp) << IPV6_DSCP_SHIFT);
		return;
	}
	ipv4_adjust_checksum(ip, (old_dscp - dscp) << IPV4_DSCP_SHIFT << 8);
	ip[IPV4_TOS] ^= (old_dscp ^ dscp) << IPV4_DSCP_SHIFT;
}

#endif

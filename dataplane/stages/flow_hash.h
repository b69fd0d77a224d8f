/*
 * The flow hash (RFC 7325 section 2.4.5): the same for all of a flow's packets, and unrelated
 * from one router to the next.
 */
#ifndef SHUNT_DATAPLANE_STAGES_FLOW_HASH_H
#define SHUNT_DATAPLANE_STAGES_FLOW_HASH_H

#include <nmmintrin.h>

#include "dataplane/stages/ip_header.h"

HOT uint64_t hash_label(uint64_t crc, uint32_t entry)
{
	return _mm_crc32_u64(crc, entry >> ENTRY_LABEL_SHIFT);
}

/* The ports at `offset`, where the protocol has them and the packet holds them. */
HOT uint64_t hash_transport(const struct tables *tables, uint64_t crc, const uint8_t *ip,
                            size_t offset, size_t length, size_t protocol)
{
	uint32_t ports = 0;

	if (likely(offset + PORTS_SIZE <= length))
		ports = load32(ip + offset) & tables->settings.port_masks[protocol];
	return _mm_crc32_u64(crc, ports + protocol);
}

/* Of a header that has been checked. No fragment has its ports hashed, not even the first. */
HOT uint64_t hash_ipv4(const struct tables *tables, uint64_t crc, const uint8_t *ip,
                       size_t header_size)
{
	crc = _mm_crc32_u64(crc, load64(ip + IPV4_SOURCE));
	if (unlikely(load16(ip + IPV4_FRAGMENT) & WIRE16(IPV4_IS_FRAGMENT)))
		return _mm_crc32_u64(crc, ip[IPV4_PROTOCOL]);
	return hash_transport(tables, crc, ip, header_size, ip_length(ip, false),
	                      ip[IPV4_PROTOCOL]);
}

/* Likewise. A fragment header stands for a protocol without ports. */
HOT uint64_t hash_ipv6(const struct tables *tables, uint64_t crc, const uint8_t *ip)
{
	size_t offset, protocol = ipv6_find_transport(ip, &offset);

	crc = _mm_crc32_u64(crc, load_be32(ip) & IPV6_FLOW_LABEL);
	for (unsigned at = IPV6_SOURCE; at < IPV6_HEADER_SIZE; at += 8)
		crc = _mm_crc32_u64(crc, load64(ip + at));
	return hash_transport(tables, crc, ip, offset, ip_length(ip, true), protocol);
}

HOT uint64_t hash_ip(const struct tables *tables, const uint8_t *ip, const bool ipv6)
{
	return ipv6 ? hash_ipv6(tables, 0, ip) : hash_ipv4(tables, 0, ip, ipv4_header_size(ip));
}

/* Nothing says what is beneath a stack, so it is taken for IP only if all of it checks. */
HOT uint64_t hash_payload(const struct tables *tables, uint64_t crc, const uint8_t *payload,
                          size_t length)
{
	if (likely(ipv4_is_plain(payload, length)))
		return hash_ipv4(tables, crc, payload, IPV4_HEADER_SIZE);
	if (ip_check(payload, length, true) == HEADER_GOOD)
		return hash_ipv6(tables, crc, payload);
	if (length > 0 && ip_version(payload) == 4 &&
	    ipv4_check_fully(payload, length) == HEADER_GOOD)
		return hash_ipv4(tables, crc, payload, ipv4_header_size(payload));
	return crc;
}

/*
 * Of `top`, the stack beneath it, which is known to end within `length`, and the payload. Special
 * labels beneath are left out, and an entropy label stands for all that follows it.
 */
APART uint64_t hash_stack(const struct tables *tables, uint32_t top, const uint8_t *next,
                          size_t length)
{
	uint64_t crc = hash_label(0, top);

	for (uint32_t entry = top; unlikely(!(entry & ENTRY_BOTTOM));) {
		uint32_t above = entry >> ENTRY_LABEL_SHIFT;

		entry = load_be32(next);
		next += ENTRY_SIZE;
		length -= ENTRY_SIZE;

		uint32_t label = entry >> ENTRY_LABEL_SHIFT;

		if (above == LABEL_ENTROPY_INDICATOR)
			return hash_label(crc, entry);
		if (label >= LABEL_FIRST_ORDINARY && above != LABEL_EXTENSION)
			crc = hash_label(crc, entry);
	}
	return likely(tables->settings.hash_payload) ? hash_payload(tables, crc, next, length)
	                                             : crc;
}

/* The same, without a call for the usual packet: IPv4 under one label. */
HOT uint64_t hash_labeled(const struct tables *tables, uint32_t top, const uint8_t *next,
                          size_t length)
{
	if (likely(top & ENTRY_BOTTOM) && likely(tables->settings.hash_payload) &&
	    likely(ipv4_is_plain(next, length)))
		return hash_ipv4(tables, hash_label(0, top), next, IPV4_HEADER_SIZE);
	return hash_stack(tables, top, next, length);
}

/*
 * A CRC is linear, so a seed within it would only permute the buckets, and flows that shared a
 * path here would share one at the next router too. A product with the router's own odd number
 * is not.
 */
HOT uint64_t hash_finish(const struct tables *tables, uint64_t crc)
{
	return crc * tables->settings.hash_multiplier;
}

HOT size_t hash_bucket(uint64_t hash)
{
	return hash >> (64 - BUCKET_BITS);
}

HOT uint64_t hash_packet(const struct tables *tables, struct packet p, const enum origin origin)
{
	if (origin == FROM_LABEL)
		return hash_finish(tables, hash_labeled(tables, p.entry, head_of(p), length_of(p)));
	return hash_finish(tables, hash_ip(tables, head_of(p), origin == FROM_IPV6));
}

/* The finished hash of a packet that may yet turn out to be damaged. */
HOT uint64_t hash_unchecked(const struct tables *tables, const uint8_t *head, size_t length,
                            bool labeled)
{
	if (!labeled)
		return hash_finish(tables, hash_payload(tables, 0, head, length));
	if (unlikely(!stack_ends(head, length)))
		return 0;
	return hash_finish(tables, hash_labeled(tables, load_be32(head), head + ENTRY_SIZE,
	                                        length - ENTRY_SIZE));
}

#endif

/*
 * Which of the router's own frames keep the network together, and so have a queue of their own on a
 * shaped port. Any thread may call.
 */
#ifndef SHUNT_DATAPLANE_SHAPING_PROTOCOLS_H
#define SHUNT_DATAPLANE_SHAPING_PROTOCOLS_H

#include <netinet/icmp6.h>
#include <netinet/ip.h>

#include "dataplane/wire.h"

/*
 * ARP, neighbor discovery, and what is marked as network control (RFC 4594 section 3.2); but no
 * other ICMP, since anyone can ask for that. The frame has no VLAN tag.
 */
static inline bool is_network_control(const uint8_t *frame, size_t size)
{
	const uint16_t type = size >= ETHER_HEADER_SIZE ? load_be16(frame + ETHER_TYPE) : 0;
	const uint8_t *ip = frame + ETHER_HEADER_SIZE;

	if (type == TYPE_IPV4 && size >= ETHER_HEADER_SIZE + IPV4_HEADER_SIZE)
		return ip[IPV4_PROTOCOL] != IPPROTO_ICMP && ip[IPV4_TOS] >= IPTOS_CLASS_CS6;
	if (type != TYPE_IPV6 || size <= ETHER_HEADER_SIZE + IPV6_HEADER_SIZE)
		return type == TYPE_ARP;
	if (ip[IPV6_NEXT_HEADER] == IPPROTO_ICMPV6)
		return ip[IPV6_HEADER_SIZE] >= ND_ROUTER_SOLICIT &&
		       ip[IPV6_HEADER_SIZE] <= ND_NEIGHBOR_ADVERT;
	return (uint8_t)(load_be16(ip) >> 4) >= IPTOS_CLASS_CS6;
}

#endif

#include "dataplane/sort.h"

#include <netinet/icmp6.h>
#include <netinet/ip.h>

#include "dataplane/stages/ip_header.h"

enum {
	PROTOCOL_OSPF = 89,
	PORT_BGP = 179,
	PORT_LDP = 646,
	TCP_FLAGS = 13,
	TCP_RESET = 0x04,
	NO_PUNT = PUNT_KIND_COUNT,
};

/* What follows an IP header. Of a fragment, or a packet that ends too soon, only the protocol. */
struct transport {
	unsigned protocol;
	uint16_t source, destination; /* of ICMP: its type and code, and its checksum */
	bool resets;                  /* of TCP */
};

static struct transport transport_of(const uint8_t *ip, unsigned version)
{
	if (version == 0)
		return (struct transport){.protocol = IPPROTO_NONE};

	size_t offset = ipv4_header_size(ip), protocol = ip[IPV4_PROTOCOL];

	if (version == 6)
		protocol = ipv6_find_transport(ip, &offset);
	if (offset + PORTS_SIZE > ip_length(ip, version == 6) ||
	    (version == 4 && load_be16(ip + IPV4_FRAGMENT) & IPV4_IS_FRAGMENT))
		return (struct transport){.protocol = protocol};
	return (struct transport){protocol, load_be16(ip + offset), load_be16(ip + offset + 2),
	                          protocol == IPPROTO_TCP &&
	                                  offset + TCP_FLAGS < ip_length(ip, version == 6) &&
	                                  ip[offset + TCP_FLAGS] & TCP_RESET};
}

static bool has_port(struct transport transport, uint16_t port)
{
	return transport.source == port || transport.destination == port;
}

static bool is_discovery(struct transport transport)
{
	const unsigned icmp_type = transport.source >> 8;

	return transport.protocol == IPPROTO_ICMPV6 && icmp_type >= ND_ROUTER_SOLICIT &&
	       icmp_type <= ND_REDIRECT;
}

static bool is_routing(struct transport transport)
{
	return transport.protocol == PROTOCOL_OSPF ||
	       ((transport.protocol == IPPROTO_UDP || transport.protocol == IPPROTO_TCP) &&
	        (has_port(transport, PORT_LDP) || has_port(transport, PORT_BGP)));
}

/* A mark (RFC 4594 section 3.2) is not enough, since Linux's answers copy that of any question. */
bool sort_is_network_control(const uint8_t *frame, size_t size)
{
	const uint16_t type = load_be16(frame + ETHER_TYPE);
	const uint8_t *ip = frame + ETHER_HEADER_SIZE;
	const bool ipv6 = type == TYPE_IPV6;

	if ((type != TYPE_IPV4 && !ipv6) ||
	    ip_check(ip, size - ETHER_HEADER_SIZE, ipv6) != HEADER_GOOD)
		return type == TYPE_ARP;

	const struct transport transport = transport_of(ip, ipv6 ? 6 : 4);
	const uint8_t tos = ipv6 ? load_be16(ip) >> 4 : ip[IPV4_TOS];
	const bool monitors =
		transport.protocol == IPPROTO_UDP &&
		(transport.destination == PORT_BFD || transport.destination == PORT_REPORTS);

	return is_discovery(transport) ||
	       (tos >= IPTOS_CLASS_CS6 && !transport.resets && (monitors || is_routing(transport)));
}

static bool is_our_bfd(const struct exchange *exchange, const struct punt *punt,
                       const uint8_t *frame)
{
	punt_claim_fn *claims = __atomic_load_n(&exchange->claims_bfd, __ATOMIC_ACQUIRE);

	return claims && claims(exchange->kinds[PUNT_BFD].context, punt, frame);
}

static enum punt_kind sort_local(const struct exchange *exchange, const struct punt *punt,
                                 const uint8_t *frame, struct transport transport)
{
	bool udp = transport.protocol == IPPROTO_UDP;

	if (is_discovery(transport))
		return PUNT_ND;
	if (transport.protocol == IPPROTO_ICMP || transport.protocol == IPPROTO_ICMPV6)
		return PUNT_ICMP;
	if (udp && transport.destination == PORT_BFD)
		return is_our_bfd(exchange, punt, frame) ? PUNT_BFD : PUNT_ROUTING;
	if (udp && transport.destination == PORT_LSP_PING)
		return PUNT_LSP_PING;
	if (udp && transport.destination == PORT_REPORTS &&
	    READ_ONCE(exchange->kinds[PUNT_REPORT].take))
		return PUNT_REPORT;
	return is_routing(transport) ? PUNT_ROUTING : PUNT_IP;
}

static bool is_echo_request(const uint8_t *ip, unsigned version, struct transport transport)
{
	return transport.protocol == IPPROTO_UDP && transport.destination == PORT_LSP_PING &&
	       is_echo_address(ip, version == 6);
}

/* An LSP ping is for the router where its LSP ends, or where a label's TTL does. */
static bool ends_here(const struct stop *stop, const struct punt *punt, const uint8_t *frame)
{
	if (stop->verdict == DROP_UNKNOWN_LABEL)
		return frame[punt->stack + ENTRY_SIZE - 1] <= 1 || (stop->entry & ENTRY_TTL) <= 1;
	return stop->verdict == DROP_TTL_EXPIRED || stop->verdict == DROP_MARTIAN_DESTINATION;
}

static unsigned kind_of(const struct burst *burst, const struct stop *stop, const struct punt *punt,
                        const uint8_t *frame)
{
	const struct exchange *exchange = burst->mailbox.exchange;
	const uint8_t *ip = frame + punt->payload;
	struct transport transport = transport_of(ip, punt->ip_version);

	if (stop->verdict == VERDICT_LOCAL)
		return punt->ip_version ? sort_local(exchange, punt, frame, transport) : PUNT_ARP;
	if (stop->verdict == DROP_NO_NEIGHBOR)
		return PUNT_RESOLVE;
	if (ends_here(stop, punt, frame) &&
	    READ_ONCE(burst->tables->interfaces[stop->interface].mpls) &&
	    is_echo_request(ip, punt->ip_version, transport))
		return PUNT_LSP_PING;
	/* If the packet would fit, what it was taken for is not all that the labels carry. */
	if (stop->verdict == DROP_MTU_EXCEEDED && punt->ip_version &&
	    ip_length(ip, punt->ip_version == 6) <= punt->mtu)
		return NO_PUNT;
	if (stop->verdict == DROP_MTU_EXCEEDED && punt->ip_version == 4 &&
	    !(load_be16(ip + IPV4_FRAGMENT) & IP_DF))
		return PUNT_FRAGMENT;
	if (stop->verdict == DROP_UNKNOWN_LABEL || stop->verdict == DROP_MARTIAN_DESTINATION)
		return NO_PUNT;
	return punt->ip_version && inject_mode_is_transit(stop->mode) ? PUNT_ERROR : NO_PUNT;
}

/* The fast path has checked the stack of any frame that gets this far. */
static void find_payload(struct punt *punt, const uint8_t *frame)
{
	uint16_t type = load_be16(frame + punt->stack - 2);

	punt->payload = punt->stack;
	for (bool last = type != TYPE_MPLS; !last; punt->payload += ENTRY_SIZE)
		last = load_be32(frame + punt->payload) & ENTRY_BOTTOM;

	const uint8_t *ip = frame + punt->payload;
	size_t length = punt->size - punt->payload;

	if (type != TYPE_ARP && length > 0 &&
	    ip_check(ip, length, ip_version(ip) == 6) == HEADER_GOOD)
		punt->ip_version = ip_version(ip);
}

bool sort_stop(const struct burst *burst, const struct stop *stop, struct punt *punt)
{
	static const bool may_be_punted[VERDICT_COUNT] = {
		[VERDICT_LOCAL] = true,      [DROP_TTL_EXPIRED] = true,
		[DROP_NO_ROUTE] = true,      [DROP_MTU_EXCEEDED] = true,
		[DROP_NO_NEIGHBOR] = true,   [DROP_MARTIAN_DESTINATION] = true,
		[DROP_UNKNOWN_LABEL] = true,
	};
	const uint8_t *frame = rte_pktmbuf_mtod(stop->mbuf, uint8_t *);

	if (!may_be_punted[stop->verdict])
		return false;
	*punt = (struct punt){.reason = stop->verdict,
	                      .mode = stop->mode,
	                      .interface = stop->interface,
	                      .nexthop = stop->nexthop,
	                      .entry = stop->entry,
	                      .leg = stop->leg,
	                      .stack = stop->stack,
	                      .size = stop->mbuf->data_len};
	find_payload(punt, frame);
	punt->mtu = RTE_MAX(stop->longest - punt->payload, 0);
	punt->kind = kind_of(burst, stop, punt, frame);
	return punt->kind != NO_PUNT;
}

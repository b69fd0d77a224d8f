#include "control/reports/peer.h"

#include <errno.h>
#include <sodium.h>
#include <sys/param.h>

#include "control/tables/nexthops.h"

enum {
	SMALLEST_PATH_MTU = 1280, /* IPv6's: no link on the way, and no far end, should have less */
	HEADERS_SIZE = IPV6_HEADER_SIZE + UDP_HEADER_SIZE + SEAL_HEADER_SIZE + SEAL_TAG_SIZE,
	/* A replayed datagram can call for either, so both are paced. */
	CHALLENGE_GAP_US = 50000,
	ANSWER_GAP_US = 10000,
};

uint32_t report_peer_port(const struct report_peer *peer, const struct router *router)
{
	return peer->nexthop == CONFIG_NONE ? CONFIG_NONE : router->nexthops[peer->nexthop].port;
}

static size_t path_mtu(const struct report_peer *peer, const struct router *router)
{
	const uint32_t port = report_peer_port(peer, router);

	return port == CONFIG_NONE ? SMALLEST_PATH_MTU
	                           : MIN(router->ports[port].facts.mtu, SMALLEST_PATH_MTU);
}

bool report_peer_fits(const struct report_peer *peer, const struct router *router)
{
	return peer->mtu == path_mtu(peer, router);
}

int report_peer_init(struct report_peer *peer, struct router *router, uint32_t nexthop,
                     const struct ip_address *source, const struct ip_address *destination)
{
	*peer = (struct report_peer){.nexthop = nexthop,
	                             .ip = {.source = *source,
	                                    .destination = *destination,
	                                    .ttl = UINT8_MAX,
	                                    .tos = TOS_NETWORK_CONTROL}};
	randombytes_buf(&peer->index, sizeof(peer->index));

	const uint32_t port = report_peer_port(peer, router);
	const size_t mtu = peer->mtu = path_mtu(peer, router);

	if (mtu < HEADERS_SIZE + LB_FLOOD_MIN_DATAGRAM)
		return -EMSGSIZE;

	int error = lb_flood_add_peer(router->flood, mtu - HEADERS_SIZE, &peer->number);

	if (error || port == CONFIG_NONE)
		return error;
	error = nexthop_acquire(router, port, destination, &peer->nexthop);
	if (error)
		lb_flood_remove_peer(router->flood, peer->number);
	return error;
}

void report_peer_release(struct report_peer *peer, struct router *router)
{
	lb_flood_remove_peer(router->flood, peer->number);
	if (peer->nexthop != CONFIG_NONE)
		nexthop_release(router, peer->nexthop);
}

/* Across a link it goes ahead of other traffic, and whether or not the next hop is held. */
void report_peer_send(struct report_peer *peer, const struct router *router,
                      enum envelope_kind kind, const uint8_t *body, size_t size)
{
	const struct envelope envelope = {kind, peer->index, ++peer->counter, body, size};
	const uint32_t port = report_peer_port(peer, router);
	struct packet_buffer packet;

	if (port != CONFIG_NONE &&
	    (!router->nexthops[peer->nexthop].has_mac || !router->ports[port].facts.up))
		return;
	packet_init(&packet);
	seal_write(&router->config->reports.key, &peer->ip, &envelope, &packet);
	packet_push_udp(&packet, &(struct udp_fields){peer->ip, PORT_REPORTS, PORT_REPORTS});
	if (port == CONFIG_NONE) {
		packet_push_ethernet(&packet, NULL, NULL);
		inject(router->dataplane, CLIENT_CONTROL, INJECT_OWN, 0, packet.head, packet.size);
		return;
	}
	packet_push_ethernet(&packet, &router->nexthops[peer->nexthop].mac,
	                     &router->ports[port].facts.mac);
	inject(router->dataplane, CLIENT_CONTROL, INJECT_FRAME, port, packet.head, packet.size);
}

enum report_verdict report_peer_receive(struct report_peer *peer, const struct router *router,
                                        const struct envelope *envelope, uint64_t now_us)
{
	const enum report_verdict verdict = freshness_judge(&peer->freshness, envelope, now_us);
	const bool doubted = freshness_doubts(&peer->freshness, envelope);

	/* One who has yet to prove itself is answered too, or neither end could ever begin. */
	if (envelope->kind == ENVELOPE_CHALLENGE && (verdict == REPORT_ACCEPTED || doubted) &&
	    now_us >= peer->answer_us) {
		peer->answer_us = now_us + ANSWER_GAP_US;
		report_peer_send(peer, router, ENVELOPE_ANSWER, envelope->body, envelope->size);
	}
	if (doubted && now_us >= peer->challenge_us) {
		peer->challenge_us = now_us + CHALLENGE_GAP_US;
		report_peer_send(peer, router, ENVELOPE_CHALLENGE,
		                 freshness_challenge(&peer->freshness, now_us,
		                                     lb_flood_settings(router->flood)->dead_us),
		                 SEAL_NONCE_SIZE);
	}
	if (verdict != REPORT_ACCEPTED || envelope->kind != ENVELOPE_DATA)
		return verdict;

	const int error = lb_flood_receive(router->flood, peer->number, envelope->body,
	                                   envelope->size, now_us);

	if (error == -EBADMSG)
		return REPORT_MALFORMED;
	return error == -ESTALE ? REPORT_STALE : REPORT_ACCEPTED;
}

#include "control/bfd/peer.h"

#include <stdlib.h>
#include <sys/param.h>

#include "control/tables/nexthops.h"
#include "dataplane/totals.h"

enum {
	ONE_HOP_TTL = 255,
	FIRST_SOURCE_PORT = UINT16_MAX + 1 - BFD_SOURCE_PORTS
};

static struct bfd_status status_of(const struct bfd_session *session)
{
	return (struct bfd_status){session->state, session->remote.state, session->diagnostic,
	                           session->failed, session->failures};
}

struct bfd_peer *bfd_peer_create(const struct router *router, uint32_t nexthop,
                                 const struct config_bfd_peer *settings, uint32_t number)
{
	const struct neighbor *neighbor = &router->nexthops[nexthop];
	const uint32_t parent = router->config->ports[neighbor->port].parent;
	struct bfd_peer *peer = malloc(sizeof(*peer));

	if (!peer)
		return NULL;
	*peer = (struct bfd_peer){
		.dataplane = router->dataplane,
		.nexthop = nexthop,
		.port = neighbor->port,
		.device_port = parent == CONFIG_NONE ? neighbor->port : parent,
		.own_mac = router->ports[neighbor->port].facts.mac,
		.udp = {.ip = {.source = settings->source,
	                       .destination = neighbor->address,
	                       .ttl = ONE_HOP_TTL,
	                       .tos = TOS_NETWORK_CONTROL},
	                .source_port = FIRST_SOURCE_PORT + number % BFD_SOURCE_PORTS,
	                .destination_port = PORT_BFD},
	};
	bfd_session_init(&peer->session, number, settings->interval_us, settings->multiplier);
	peer->status = status_of(&peer->session);
	return peer;
}

void bfd_peer_retune(struct bfd_peer *peer, const struct config_bfd_peer *settings)
{
	peer->udp.ip.source = settings->source;
	bfd_session_retune(&peer->session, settings->interval_us, settings->multiplier);
	peer->due_us = 0;
}

static enum bfd_verdict admit(struct bfd_peer *peer, const struct punt *punt, uint64_t now_us)
{
	struct udp_datagram datagram;
	struct bfd_message message;

	if (!packet_read_udp(punt, &datagram))
		return BFD_BAD_UDP;
	if (!punt_is_from_neighbor(punt, punt->frame))
		return BFD_NOT_ONE_HOP;

	enum bfd_verdict verdict = bfd_message_read(datagram.data, datagram.size, &message);

	return verdict == BFD_ACCEPTED ? bfd_session_receive(&peer->session, &message, now_us)
	                               : verdict;
}

void bfd_peer_receive(struct bfd_peer *peer, const struct punt *punt, uint64_t now_us)
{
	enum bfd_verdict verdict = admit(peer, punt, now_us);

	if (verdict == BFD_ACCEPTED) {
		counter_add(&peer->counters.received, 1);
		peer->due_us = 0;
	} else {
		counter_add(&peer->counters.discarded[verdict], 1);
	}
}

/* To the MAC that traffic goes to, since that is what the session vouches for. */
static void send_message(struct bfd_peer *peer, struct bfd_message message)
{
	struct packet_buffer packet;
	struct mac_address mac;

	if (!dataplane_nexthop_mac(peer->dataplane, nexthop_slot(peer->nexthop), mac.bytes))
		return;
	packet_init(&packet);
	bfd_message_write(&message, packet_append(&packet, NULL, BFD_MESSAGE_SIZE));
	packet_push_udp(&packet, &peer->udp);
	packet_push_ethernet(&packet, &mac, &peer->own_mac);
	if (!inject(peer->dataplane, CLIENT_BFD, INJECT_FRAME, peer->port, packet.head,
	            packet.size))
		counter_add(&peer->counters.sent, 1);
}

/* The hold begins here, so that traffic cannot return before the event loop hears of a failure. */
static bool publish(struct bfd_peer *peer)
{
	const uint16_t nexthop = nexthop_slot(peer->nexthop);
	struct bfd_status status = status_of(&peer->session);

	__atomic_store_n(&peer->counters.send_interval_us,
	                 bfd_session_send_interval_us(&peer->session), __ATOMIC_RELAXED);
	__atomic_store_n(&peer->counters.detection_us, bfd_session_detection_us(&peer->session),
	                 __ATOMIC_RELAXED);
	if (memcmp(&status, &peer->status, sizeof(status)) == 0)
		return false;
	if (status.failures != peer->status.failures)
		dataplane_set_nexthop_health(peer->dataplane, nexthop, NEXTHOP_SETTLED, false);
	dataplane_set_nexthop_health(peer->dataplane, nexthop, NEXTHOP_ANSWERS, !status.failed);
	__atomic_store(&peer->status, &status, __ATOMIC_RELEASE);
	return true;
}

bool bfd_peer_serve(struct bfd_peer *peer, uint64_t now_us, uint64_t read_until_us,
                    struct lb_random *random)
{
	struct bfd_session *session = &peer->session;
	uint64_t overruns = totals_interface(peer->dataplane, peer->device_port).overruns;

	if (overruns != peer->overruns)
		bfd_session_excuse(session, now_us);
	peer->overruns = overruns;
	bfd_session_judge(session, read_until_us);

	bool changed = publish(peer);

	while (bfd_session_next_send_us(session) <= now_us)
		send_message(peer, bfd_session_send(session, now_us, lb_random_next(random)));
	peer->due_us = MIN(bfd_session_next_send_us(session), bfd_session_deadline_us(session));
	return changed;
}

void bfd_peer_stop(struct bfd_peer *peer)
{
	bfd_session_stop(&peer->session);
	send_message(peer, bfd_session_send(&peer->session, 0, 0));
}

void bfd_peer_dismiss(struct bfd_peer *peer)
{
	bfd_session_switch_off(&peer->session);
	publish(peer);
	send_message(peer, bfd_session_send(&peer->session, 0, 0));
}

struct bfd_status bfd_peer_status(const struct bfd_peer *peer)
{
	struct bfd_status status;

	__atomic_load(&peer->status, &status, __ATOMIC_ACQUIRE);
	return status;
}

struct bfd_counters bfd_peer_counters(const struct bfd_peer *peer)
{
	const struct bfd_counters *own = &peer->counters;
	struct bfd_counters copy = {.sent = counter_read(&own->sent),
	                            .received = counter_read(&own->received),
	                            .send_interval_us = counter_read(&own->send_interval_us),
	                            .detection_us = counter_read(&own->detection_us)};

	for (int cause = 0; cause < BFD_DISCARD_COUNT; cause++)
		copy.discarded[cause] = counter_read(&own->discarded[cause]);
	return copy;
}

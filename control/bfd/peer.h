/*
 * A session with a neighbor one hop away (RFC 5881): its packets, and its next hop's health.
 *
 * Only BFD's thread changes a peer, but for `known`. Any thread may read `nexthop`, `port` and the
 * destination and ports of `udp`, and call bfd_peer_status() and bfd_peer_counters().
 */
#ifndef SHUNT_CONTROL_BFD_PEER_H
#define SHUNT_CONTROL_BFD_PEER_H

#include <stdalign.h>

#include "control/bfd/session.h"
#include "control/packet.h"
#include "control/router.h"
#include "lb/random.h"

enum {
	BFD_SOURCE_PORTS = 1 << 14 /* the highest ones */
};

/* One word, so that another thread sees all of a change or none of it. */
struct bfd_status {
	alignas(8) uint8_t state; /* enum bfd_state */
	uint8_t remote_state;
	uint8_t diagnostic; /* enum bfd_diagnostic */
	bool failed;
	uint32_t failures;
};

struct bfd_counters {
	uint64_t sent, received;
	uint64_t discarded[BFD_DISCARD_COUNT];
	uint64_t send_interval_us, detection_us; /* these two are the present values */
};

struct bfd_peer {
	struct dataplane *dataplane;
	uint32_t nexthop, port, device_port;
	struct mac_address own_mac;
	struct udp_fields udp; /* of what it sends */

	struct bfd_session session;
	uint64_t overruns; /* of its device, when it last looked */
	uint64_t due_us;   /* when it next needs bfd_peer_serve() */

	struct bfd_status status;
	struct bfd_counters counters;
	struct bfd_status known; /* what the control thread has acted on */
};

/* For free(); or NULL. `number` must not be 0, and its low 14 bits must be this peer's alone. */
struct bfd_peer *bfd_peer_create(const struct router *router, uint32_t nexthop,
                                 const struct config_bfd_peer *settings, uint32_t number);
void bfd_peer_retune(struct bfd_peer *peer, const struct config_bfd_peer *settings);

void bfd_peer_receive(struct bfd_peer *peer, const struct punt *punt, uint64_t now_us);

/*
 * Judges the peer's silence up to `read_until_us`, tells the workers, and sends what is due.
 * Returns whether the status has changed.
 */
bool bfd_peer_serve(struct bfd_peer *peer, uint64_t now_us, uint64_t read_until_us,
                    struct lb_random *random);

/* Each sends its last packet: because the router stops, or because only the session does. */
void bfd_peer_stop(struct bfd_peer *peer);
void bfd_peer_dismiss(struct bfd_peer *peer);

struct bfd_status bfd_peer_status(const struct bfd_peer *peer);
struct bfd_counters bfd_peer_counters(const struct bfd_peer *peer);

#endif

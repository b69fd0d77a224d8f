/*
 * Another router that reports are exchanged with: across one link, or wherever a route leads. For
 * the control thread alone.
 */
#ifndef SHUNT_CONTROL_REPORTS_PEER_H
#define SHUNT_CONTROL_REPORTS_PEER_H

#include "control/reports/seal.h"
#include "control/router.h"
#include "lb/flood.h"

struct report_peer {
	uint32_t number;     /* in the flood */
	uint32_t nexthop;    /* of which it is a user; CONFIG_NONE if it is routed to */
	struct ip_fields ip; /* of what is sent to it */
	size_t mtu;          /* that its datagrams keep to */
	bool link_failed;
	bool uses_other_key; /* its last good datagram had the key that is only accepted */
	bool listed;         /* while the peers are matched with a new topology or configuration */
	bool was_up;         /* when the log last spoke of it */
	bool warned_of_key;  /* since it was last up */

	uint64_t index, counter; /* ours */
	struct freshness freshness;
	uint64_t challenge_us, answer_us; /* the earliest for another of each */
	uint64_t verdicts[REPORT_VERDICT_COUNT];
};

/* Adds it to the flood. -EMSGSIZE if its port's MTU is too small for reports. */
int report_peer_init(struct report_peer *peer, struct router *router, uint32_t nexthop,
                     const struct ip_address *source, const struct ip_address *destination);
void report_peer_release(struct report_peer *peer, struct router *router);

/* False once its port's MTU calls for datagrams of another size. */
bool report_peer_fits(const struct report_peer *peer, const struct router *router);
/* Its port, or CONFIG_NONE. */
uint32_t report_peer_port(const struct report_peer *peer, const struct router *router);

void report_peer_send(struct report_peer *peer, const struct router *router,
                      enum envelope_kind kind, const uint8_t *body, size_t size);
/* For an envelope whose seal is good. */
enum report_verdict report_peer_receive(struct report_peer *peer, const struct router *router,
                                        const struct envelope *envelope, uint64_t now_us);

#endif

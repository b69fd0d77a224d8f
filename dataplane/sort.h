/*
 * Which of the frames that the fast path stops are for software, and of what kind they are;
 * and which of software's frames go first.
 */
#ifndef SHUNT_DATAPLANE_SORT_H
#define SHUNT_DATAPLANE_SORT_H

#include "dataplane/burst.h"

/* Whether an IP header is to 127/8 or ::ffff:127.0.0.0/104, as LSP pings are (RFC 8029
 * section 2.1). */
static inline bool is_echo_address(const uint8_t *ip, bool ipv6)
{
	static const uint8_t mapped_loopback[] = {[10] = 0xff, 0xff, 127};

	return ipv6 ? memcmp(ip + IPV6_DESTINATION, mapped_loopback, sizeof(mapped_loopback)) == 0
	            : ip[IPV4_DESTINATION] == 127;
}

/*
 * Whether a frame of the router's own keeps the network together, and so has a queue of its own on
 * a shaped port. It has no VLAN tag.
 */
bool sort_is_network_control(const uint8_t *frame, size_t size);

/* Fills in all of `punt` but its frame. False for a frame that is simply dropped. */
bool sort_stop(const struct burst *burst, const struct stop *stop, struct punt *punt);

#endif

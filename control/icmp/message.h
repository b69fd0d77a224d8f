/*
 * What an ICMP error says, and which packets may cause one. These are pure functions.
 */
#ifndef SHUNT_CONTROL_ICMP_MESSAGE_H
#define SHUNT_CONTROL_ICMP_MESSAGE_H

#include "control/packet.h"

enum {
	ICMP_ERROR_TTL = 255
};

enum icmp_cause {
	CAUSE_EXPIRED,
	CAUSE_NO_ROUTE,
	CAUSE_NO_HOST,
	CAUSE_TOO_BIG,
};

struct icmp_error {
	enum icmp_cause cause;
	const struct punt *punt;
	struct ip_packet about; /* within the punt */
	struct ip_address source;
	bool with_labels; /* the punt's, in an extension, if it has any and they fit */
	size_t most_size; /* of the IP packet; the quote gives way to it as far as it may */
};

/* RFC 1812 section 4.3.2.7, and RFC 4443 section 2.4. */
bool icmp_error_is_allowed(const struct icmp_error *error);

/* Makes `packet` the whole IP packet. */
void icmp_error_build(const struct icmp_error *error, struct packet_buffer *packet);

#endif

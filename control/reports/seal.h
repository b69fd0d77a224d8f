/*
 * The envelope of a report, and what one peer must remember to know that an envelope is fresh.
 *
 * The scheme is Babel's (RFC 8967). A sender picks a random *index* whenever it starts, and counts
 * its datagrams. A receiver believes a new index only once the sender has answered a random
 * challenge under it, so neither needs a clock or stored state. The tag also covers both IP
 * addresses, so a datagram is worthless on another link, or sent back to its source.
 *
 * Nothing here does I/O or reads a clock. sodium_init() must have been called.
 */
#ifndef SHUNT_CONTROL_REPORTS_SEAL_H
#define SHUNT_CONTROL_REPORTS_SEAL_H

#include "config/key.h"
#include "control/packet.h"

enum {
	SEAL_HEADER_SIZE = 18,
	SEAL_TAG_SIZE = 16,
	SEAL_NONCE_SIZE = 16,
	SEAL_WINDOW = 64, /* how far a datagram may be overtaken */
};

/* X(constant, name that people and scripts see) */
#define REPORT_VERDICTS(X)                                         \
	X(ACCEPTED, "accepted")                                    \
	X(FORGED, "forged") /* or sealed with another key */       \
	X(STALE, "stale")   /* seen before, or of another index */ \
	X(MALFORMED, "malformed")                                  \
	X(OTHER_VERSION, "other_version")                          \
	X(UNPROVEN, "unproven") /* its sender has yet to answer a challenge, or is no peer */

enum report_verdict {
#define X(constant, name) REPORT_##constant,
	REPORT_VERDICTS(X)
#undef X
	REPORT_VERDICT_COUNT
};

enum envelope_kind {
	ENVELOPE_DATA = 1,
	ENVELOPE_CHALLENGE,
	ENVELOPE_ANSWER
};

struct envelope {
	enum envelope_kind kind;
	uint64_t index, counter;
	const uint8_t *body;
	size_t size;
};

/* Appends it to an empty packet. */
void seal_write(const struct shared_key *key, const struct ip_fields *ip,
                const struct envelope *envelope, struct packet_buffer *packet);
/* Judges all but its freshness. The body stays within the datagram. */
enum report_verdict seal_read(const struct shared_key *key, const struct udp_datagram *datagram,
                              struct envelope *envelope);

/* All zero at first. */
struct freshness {
	bool proven;
	uint64_t index, highest;
	uint64_t seen; /* bit n stands for the counter `highest` - n */
	uint8_t nonce[SEAL_NONCE_SIZE];
	uint64_t nonce_until_us;
};

/* Takes note of one that is accepted. */
enum report_verdict freshness_judge(struct freshness *freshness, const struct envelope *envelope,
                                    uint64_t now_us);
/* Whether its sender is owed a challenge. */
bool freshness_doubts(const struct freshness *freshness, const struct envelope *envelope);
/* The challenge to send. It stays the same until it is answered, or has lasted its time. */
const uint8_t *freshness_challenge(struct freshness *freshness, uint64_t now_us,
                                   uint64_t lifetime_us);

#endif

/*
 * BFD's control packet (RFC 5880 section 4.1). These are pure functions, which any thread may call.
 */
#ifndef SHUNT_CONTROL_BFD_MESSAGE_H
#define SHUNT_CONTROL_BFD_MESSAGE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum {
	BFD_MESSAGE_SIZE = 24
};

enum bfd_state {
	BFD_ADMIN_DOWN,
	BFD_DOWN,
	BFD_INIT,
	BFD_UP,
};

/* Why a session last went down. These are the ones that this router gives. */
enum bfd_diagnostic {
	BFD_NO_DIAGNOSTIC = 0,
	BFD_DETECTION_EXPIRED = 1,
	BFD_NEIGHBOR_SIGNALED = 3,
	BFD_FORWARDING_RESET = 4,
	BFD_ADMINISTRATIVELY_DOWN = 7,
};

/* X(constant, name that people and scripts see) */
#define BFD_DISCARDS(X)                                   \
	X(BAD_UDP, "bad-udp")                             \
	X(NOT_ONE_HOP, "not-one-hop")                     \
	X(BAD_VERSION, "bad-version")                     \
	X(BAD_LENGTH, "bad-length")                       \
	X(ZERO_MULTIPLIER, "zero-multiplier")             \
	X(MULTIPOINT, "multipoint")                       \
	X(ZERO_DISCRIMINATOR, "zero-discriminator")       \
	X(UNKNOWN_DISCRIMINATOR, "unknown-discriminator") \
	X(AUTHENTICATION, "authentication")

enum bfd_verdict {
#define X(constant, name) BFD_##constant,
	BFD_DISCARDS(X)
#undef X
	BFD_DISCARD_COUNT,
	BFD_ACCEPTED = BFD_DISCARD_COUNT,
};

struct bfd_message {
	enum bfd_state state;
	uint8_t diagnostic;
	bool poll, final, demand;
	uint8_t multiplier;
	uint32_t my_discriminator, your_discriminator;
	uint32_t desired_tx_us, required_rx_us;
};

/* Makes the checks of section 6.8.6 that hold for any session without authentication. */
enum bfd_verdict bfd_message_read(const uint8_t *bytes, size_t size, struct bfd_message *message);
void bfd_message_write(const struct bfd_message *message, uint8_t bytes[BFD_MESSAGE_SIZE]);

const char *bfd_state_name(enum bfd_state state);
const char *bfd_discard_name(enum bfd_verdict discard);

#endif

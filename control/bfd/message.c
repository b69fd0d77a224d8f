#include "control/bfd/message.h"

#include "dataplane/wire.h"

enum {
	AT_VERSION = 0, /* and the diagnostic */
	AT_STATE = 1,   /* and the flags */
	AT_MULTIPLIER = 2,
	AT_LENGTH = 3,
	AT_MY_DISCRIMINATOR = 4,
	AT_YOUR_DISCRIMINATOR = 8,
	AT_DESIRED_TX = 12,
	AT_REQUIRED_RX = 16,
	AT_REQUIRED_ECHO_RX = 20,
};

enum {
	VERSION = 1,
	VERSION_SHIFT = 5,
	DIAGNOSTIC_MASK = 0x1f,
	STATE_SHIFT = 6,
	FLAG_POLL = 0x20,
	FLAG_FINAL = 0x10,
	FLAG_INDEPENDENT = 0x08, /* of the routing protocols: forwarding outlives their restart */
	FLAG_AUTHENTICATION = 0x04,
	FLAG_DEMAND = 0x02,
	FLAG_MULTIPOINT = 0x01,
};

enum bfd_verdict bfd_message_read(const uint8_t *bytes, size_t size, struct bfd_message *message)
{
	if (size < BFD_MESSAGE_SIZE)
		return BFD_BAD_LENGTH;
	if (bytes[AT_VERSION] >> VERSION_SHIFT != VERSION)
		return BFD_BAD_VERSION;
	if (bytes[AT_LENGTH] < BFD_MESSAGE_SIZE || bytes[AT_LENGTH] > size)
		return BFD_BAD_LENGTH;

	const uint8_t flags = bytes[AT_STATE];

	*message = (struct bfd_message){
		.state = flags >> STATE_SHIFT,
		.diagnostic = bytes[AT_VERSION] & DIAGNOSTIC_MASK,
		.poll = flags & FLAG_POLL,
		.final = flags & FLAG_FINAL,
		.demand = flags & FLAG_DEMAND,
		.multiplier = bytes[AT_MULTIPLIER],
		.my_discriminator = load_be32(bytes + AT_MY_DISCRIMINATOR),
		.your_discriminator = load_be32(bytes + AT_YOUR_DISCRIMINATOR),
		.desired_tx_us = load_be32(bytes + AT_DESIRED_TX),
		.required_rx_us = load_be32(bytes + AT_REQUIRED_RX),
	};
	if (message->multiplier == 0)
		return BFD_ZERO_MULTIPLIER;
	if (flags & FLAG_MULTIPOINT)
		return BFD_MULTIPOINT;
	if (message->my_discriminator == 0 ||
	    (message->your_discriminator == 0 && message->state > BFD_DOWN))
		return BFD_ZERO_DISCRIMINATOR;
	return flags & FLAG_AUTHENTICATION ? BFD_AUTHENTICATION : BFD_ACCEPTED;
}

void bfd_message_write(const struct bfd_message *message, uint8_t bytes[BFD_MESSAGE_SIZE])
{
	bytes[AT_VERSION] = VERSION << VERSION_SHIFT | message->diagnostic;
	bytes[AT_STATE] = message->state << STATE_SHIFT | (message->poll ? FLAG_POLL : 0) |
	                  (message->final ? FLAG_FINAL : 0) | (message->demand ? FLAG_DEMAND : 0) |
	                  FLAG_INDEPENDENT;
	bytes[AT_MULTIPLIER] = message->multiplier;
	bytes[AT_LENGTH] = BFD_MESSAGE_SIZE;
	store_be32(bytes + AT_MY_DISCRIMINATOR, message->my_discriminator);
	store_be32(bytes + AT_YOUR_DISCRIMINATOR, message->your_discriminator);
	store_be32(bytes + AT_DESIRED_TX, message->desired_tx_us);
	store_be32(bytes + AT_REQUIRED_RX, message->required_rx_us);
	store_be32(bytes + AT_REQUIRED_ECHO_RX, 0);
}

const char *bfd_state_name(enum bfd_state state)
{
	static const char *const names[] = {"admin-down", "down", "init", "up"};

	return names[state];
}

const char *bfd_discard_name(enum bfd_verdict discard)
{
#define X(constant, name) name,
	static const char *const names[] = {BFD_DISCARDS(X)};
#undef X

	return names[discard];
}

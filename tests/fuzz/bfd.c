/*
 * BFD's packets, one after another, to a session. Whatever it hears, it sends valid ones.
 */
#include <stdlib.h>

#include "control/bfd/session.h"
#include "tests/fuzz/support.h"

static void send_what_is_due(struct bfd_session *session, uint64_t now_us)
{
	for (int n_sent = 0; bfd_session_next_send_us(session) <= now_us; n_sent++) {
		struct bfd_message message = bfd_session_send(session, now_us, (uint32_t)now_us);
		uint8_t bytes[BFD_MESSAGE_SIZE];

		bfd_message_write(&message, bytes);
		REQUIRE(bfd_message_read(bytes, sizeof(bytes), &message) == BFD_ACCEPTED);
		REQUIRE(n_sent < 3);
	}
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct rest rest = {data, size};
	struct bfd_session session;
	uint64_t now_us = 1;

	bfd_session_init(&session, 1, 10000, 3);
	while (rest.size > 0) {
		const struct rest packet = take_piece(&rest);
		uint8_t *bytes = exact_copy(packet.bytes, packet.size);
		struct bfd_message message;

		if (bfd_message_read(bytes, packet.size, &message) == BFD_ACCEPTED)
			bfd_session_receive(&session, &message, now_us);
		free(bytes);
		now_us += UINT64_C(1) << take_byte(&rest) % 40;
		bfd_session_judge(&session, now_us);
		send_what_is_due(&session, now_us);
	}
	return 0;
}

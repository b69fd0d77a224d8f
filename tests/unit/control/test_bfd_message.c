#include <pcap/pcap.h>
#include <stdlib.h>
#include <string.h>

#include "control/bfd/message.h"
#include "tests/unit/lb/check.h"

/* By RFC 5880 section 4.1: Up, with diagnostic 3, Poll and the C bit; 5 x 10 ms and 20 ms. */
static const uint8_t good[BFD_MESSAGE_SIZE] = {
	0x23, 0xe8, 5,    24,   1, 2, 3,    4,    0xfa, 0xfb, 0xfc, 0xfd,
	0,    0,    0x27, 0x10, 0, 0, 0x4e, 0x20, 0,    0,    0,    0,
};

/* From a buffer of the exact size, so that a sanitizer sees any read beyond it. */
static enum bfd_verdict read_exactly(const uint8_t *bytes, size_t size, struct bfd_message *message)
{
	uint8_t *copy = memcpy(malloc(size), bytes, size);
	enum bfd_verdict verdict = bfd_message_read(copy, size, message);

	free(copy);
	return verdict;
}

static void each_field_is_where_the_rfc_has_it(void **state)
{
	struct bfd_message message;
	uint8_t written[BFD_MESSAGE_SIZE];

	(void)state;
	assert_int_equal(read_exactly(good, sizeof(good), &message), BFD_ACCEPTED);
	assert_int_equal(message.state, BFD_UP);
	assert_int_equal(message.diagnostic, 3);
	assert_true(message.poll && !message.final && !message.demand);
	assert_int_equal(message.multiplier, 5);
	assert_int_equal(message.my_discriminator, 0x01020304);
	assert_int_equal(message.your_discriminator, 0xfafbfcfd);
	assert_int_equal(message.desired_tx_us, 10000);
	assert_int_equal(message.required_rx_us, 20000);
	bfd_message_write(&message, written);
	assert_memory_equal(written, good, sizeof(good));
}

static void o5_each_fault_is_discarded_for_its_cause(void **state)
{
	static const struct {
		uint8_t offset, size, value;
		enum bfd_verdict verdict;
	} cases[] = {
		{0, 1, 0x00, BFD_BAD_VERSION},     {0, 1, 0x40, BFD_BAD_VERSION},
		{3, 1, 23, BFD_BAD_LENGTH},        {3, 1, 25, BFD_BAD_LENGTH},
		{2, 1, 0, BFD_ZERO_MULTIPLIER},    {1, 1, 0xc1, BFD_MULTIPOINT},
		{4, 4, 0, BFD_ZERO_DISCRIMINATOR}, {1, 1, 0xc4, BFD_AUTHENTICATION},
	};
	struct bfd_message message;
	uint8_t bytes[sizeof(good)];

	(void)state;
	for (size_t i = 0; i < sizeof(cases) / sizeof(*cases); i++) {
		memcpy(bytes, good, sizeof(good));
		memset(bytes + cases[i].offset, cases[i].value, cases[i].size);
		assert_int_equal(read_exactly(bytes, sizeof(bytes), &message), cases[i].verdict);
	}
	for (size_t size = 1; size < sizeof(good); size++)
		assert_int_equal(read_exactly(good, size, &message), BFD_BAD_LENGTH);
}

static void o5_only_a_session_that_is_down_may_not_know_its_peer(void **state)
{
	struct bfd_message message;
	uint8_t bytes[sizeof(good)];

	(void)state;
	memcpy(bytes, good, sizeof(good));
	memset(bytes + 8, 0, 4);
	for (int sender = BFD_ADMIN_DOWN; sender <= BFD_UP; sender++) {
		bytes[1] = sender << 6;
		assert_int_equal(read_exactly(bytes, sizeof(bytes), &message),
		                 sender >= BFD_INIT ? BFD_ZERO_DISCRIMINATOR : BFD_ACCEPTED);
	}
}

/* The expected values are tshark's. */
static void other_routers_packets_are_read(void **state)
{
	static const struct {
		const char *path;
		unsigned n_frames;
		uint32_t first_discriminator, first_interval_us;
	} captures[] = {
		{SHARED_DATA "/captures/bfd-control-message.pcapng", 1, 1, 1000000},
		{SHARED_DATA "/captures/bfd-multihop.pcap", 40, 0x7429abf9, 300000},
	};
	const size_t headers = 14 + 20 + 8;

	(void)state;
	for (size_t i = 0; i < sizeof(captures) / sizeof(*captures); i++) {
		char error[PCAP_ERRBUF_SIZE];
		pcap_t *capture = pcap_open_offline(captures[i].path, error);
		struct pcap_pkthdr header;
		struct bfd_message message;
		unsigned n = 0;

		if (!capture) {
			print_message("needs the reference data %s\n", error);
			skip();
		}
		for (const uint8_t *frame; (frame = pcap_next(capture, &header)); n++) {
			assert_int_equal(
				read_exactly(frame + headers, header.caplen - headers, &message),
				BFD_ACCEPTED);
			assert_int_equal(message.state, BFD_UP);
			assert_int_equal(message.multiplier, 3);
			if (n > 0)
				continue;
			assert_int_equal(message.my_discriminator, captures[i].first_discriminator);
			assert_int_equal(message.desired_tx_us, captures[i].first_interval_us);
		}
		pcap_close(capture);
		assert_int_equal(n, captures[i].n_frames);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_field_is_where_the_rfc_has_it),
		cmocka_unit_test(o5_each_fault_is_discarded_for_its_cause),
		cmocka_unit_test(o5_only_a_session_that_is_down_may_not_know_its_peer),
		cmocka_unit_test(other_routers_packets_are_read),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

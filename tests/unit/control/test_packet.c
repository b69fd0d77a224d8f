/*
 * Each punt is in a buffer of just its size, for the sanitizers to guard. Scapy made the packets.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include "control/icmp/message.h"

#include <cmocka.h>

/* clang-format off */
static const uint8_t udp4[] = {
	0x46, 0xc0, 0x00, 0x23, 0x00, 0x00, 0x40, 0x00, 0x01, 0x11, 0xa2, 0xfb,
	0xc0, 0x00, 0x02, 0x09, 0x7f, 0x00, 0x00, 0x01, 0x94, 0x04, 0x00, 0x00,
	0x0f, 0xa0, 0x0d, 0xaf, 0x00, 0x0b, 0xce, 0x19, 0x6f, 0x64, 0x64,
};
static const uint8_t udp6[] = {
	0x6c, 0x00, 0x00, 0x00, 0x00, 0x13, 0x00, 0x01, 0x20, 0x01, 0x0d, 0xb8,
	0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x09,
	0x20, 0x01, 0x0d, 0xb8, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00,
	0x00, 0x00, 0x00, 0x07, 0x11, 0x00, 0x05, 0x02, 0x00, 0x45, 0x01, 0x00,
	0x0f, 0xa0, 0x0d, 0xaf, 0x00, 0x0b, 0xb3, 0xa2, 0x6f, 0x64, 0x64,
};
/* Time exceeded, behind destination options and a first fragment's header. */
static const uint8_t error6[] = {
	0x6c, 0x00, 0x00, 0x00, 0x00, 0x20, 0x3c, 0x01, 0x20, 0x01, 0x0d, 0xb8,
	0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x09,
	0x20, 0x01, 0x0d, 0xb8, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00,
	0x00, 0x00, 0x00, 0x07, 0x2c, 0x01, 0x01, 0x0c, 0x00, 0x00, 0x00, 0x00,
	0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x00, 0x3a, 0x00, 0x00, 0x01,
	0x00, 0x00, 0x00, 0x01, 0x03, 0x00, 0xa1, 0x3b, 0x00, 0x00, 0x00, 0x00,
};
/* clang-format on */

enum {
	IPV6_UDP = IPV6_HEADER_SIZE + 8
};

static const struct udp_fields fields4 = {
	{{4, {192, 0, 2, 9}}, {4, {127, 0, 0, 1}}, 1, TOS_NETWORK_CONTROL, true}, 4000, 3503};
static const struct udp_fields fields6 = {{{6, {0x20, 1, 0xd, 0xb8, [15] = 9}},
                                           {6, {0x20, 1, 0xd, 0xb8, [15] = 7}},
                                           1,
                                           TOS_NETWORK_CONTROL,
                                           true},
                                          4000,
                                          3503};

/* Of the first `size` bytes, with the IP length to match, as workers punt no others as IP. */
static struct punt *punt_of(const uint8_t *ip, size_t size)
{
	struct punt *punt = calloc(1, offsetof(struct punt, frame) + ETHER_HEADER_SIZE + size);
	uint8_t *copy = memcpy(punt->frame + ETHER_HEADER_SIZE, ip, size);

	punt->stack = punt->payload = ETHER_HEADER_SIZE;
	punt->size = ETHER_HEADER_SIZE + size;
	punt->ip_version = ip[0] >> 4;
	if (punt->ip_version == 4)
		store_be16(copy + IPV4_LENGTH, size);
	else
		store_be16(copy + IPV6_PAYLOAD_LENGTH, size - IPV6_HEADER_SIZE);
	return punt;
}

/* With two bytes changed, unless `at` is 0. */
static bool reads_as_udp(const uint8_t *ip, size_t size, size_t at, uint16_t value)
{
	struct punt *punt = punt_of(ip, size);
	struct udp_datagram datagram;

	if (at)
		store_be16(punt->frame + punt->payload + at, value);

	bool read = packet_read_udp(punt, &datagram);

	if (read) {
		assert_int_equal(datagram.fields.destination_port, 3503);
		assert_int_equal(datagram.size, 3);
		assert_memory_equal(datagram.data, "odd", 3);
	}
	free(punt);
	return read;
}

static void assert_builds(const struct udp_fields *fields, const uint8_t *expected, size_t size)
{
	struct packet_buffer packet;

	packet_init(&packet);
	packet_append(&packet, "odd", 3);
	packet_push_udp(&packet, fields);
	assert_int_equal(packet.size, size);
	assert_memory_equal(packet.head, expected, size);
}

static void a_datagram_with_a_router_alert_is_built_as_scapy_builds_it(void **state)
{
	(void)state;
	assert_builds(&fields4, udp4, sizeof(udp4));
	assert_builds(&fields6, udp6, sizeof(udp6));
}

static void only_a_whole_and_undamaged_datagram_is_read(void **state)
{
	(void)state;
	for (size_t size = 24; size <= sizeof(udp4); size++)
		assert_int_equal(reads_as_udp(udp4, size, 0, 0), size == sizeof(udp4));
	for (size_t size = IPV6_HEADER_SIZE; size <= sizeof(udp6); size++)
		assert_int_equal(reads_as_udp(udp6, size, 0, 0), size == sizeof(udp6));
	assert_false(reads_as_udp(udp4, sizeof(udp4), sizeof(udp4) - 2, 0));
	assert_false(reads_as_udp(udp4, sizeof(udp4), IPV4_FRAGMENT, 0x2000));
	assert_false(reads_as_udp(udp6, sizeof(udp6), IPV6_UDP + 4, UDP_HEADER_SIZE - 1));
}

static void only_ipv4_may_leave_out_the_checksum(void **state)
{
	(void)state;
	assert_true(reads_as_udp(udp4, sizeof(udp4), 24 + 6, 0));
	assert_false(reads_as_udp(udp6, sizeof(udp6), IPV6_UDP + 6, 0));
}

/* Until the chain of headers is whole, nothing says that ICMP follows. */
static void e5_an_icmpv6_error_is_found_behind_any_headers_however_it_is_cut(void **state)
{
	(void)state;
	for (size_t size = IPV6_HEADER_SIZE; size <= sizeof(error6); size++) {
		struct punt *punt = punt_of(error6, size);
		struct icmp_error error = {.punt = punt};

		assert_true(packet_read_ip(punt, &error.about));
		assert_int_equal(icmp_error_is_allowed(&error), size < sizeof(error6) - 8);
		free(punt);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_datagram_with_a_router_alert_is_built_as_scapy_builds_it),
		cmocka_unit_test(only_a_whole_and_undamaged_datagram_is_read),
		cmocka_unit_test(only_ipv4_may_leave_out_the_checksum),
		cmocka_unit_test(e5_an_icmpv6_error_is_found_behind_any_headers_however_it_is_cut),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

/*
 * Each message is in a buffer of just its size, for the sanitizers to guard.
 */
#include <errno.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include "control/lsp_ping/echo.h"

#include <cmocka.h>

/* clang-format off */
static const uint8_t request[] = {
	0, 1, 0, 1,  1, 2, 0, 0,  0, 0, 0x12, 0x34,  0, 0, 0, 7,
	1, 2, 3, 4, 5, 6, 7, 8,  0, 0, 0, 0, 0, 0, 0, 0,
	/* An LDP prefix, a prefix segment and the nil FEC. */
	0, 1, 0, 32,
	0, 1, 0, 5,  192, 0, 2, 0,  24, 0, 0, 0,
	0, 34, 0, 8,  10, 0, 0, 9,  32, 0, 0, 0,
	0, 16, 0, 4,  0, 0, 0x20, 0,
	/* A detailed mapping with the labels 100, from LDP, and 3. */
	0, 20, 0, 28,  0x05, 0xdc, 1, 2,  10, 255, 0, 2,  10, 0, 1, 2,  0, 0, 0, 12,
	0, 2, 0, 8,  0, 0x06, 0x40, 3,  0, 0, 0x31, 0,
	/* A pad. */
	0, 3, 0, 5,  2, 9, 9, 9,  9, 0, 0, 0,
};
/* clang-format on */

enum {
	END_OF_TARGETS = 68,
	END_OF_MAPPING = 100,
	END_OF_PAD = 109,
	FIRST_FEC_TYPE = 37,
	MAPPING_TYPE = END_OF_TARGETS + 1,
};

/* Reads a copy, and then writes what it got, so that whatever that points to is touched. */
static int read_copy(const uint8_t *bytes, size_t size)
{
	uint8_t *copy = malloc(size), written[2 * sizeof(request)];
	struct echo echo;

	memcpy(copy, bytes, size);

	int error = echo_read((struct span){copy, size}, &echo);

	if (!error) {
		echo.n_targets = 0;
		echo_write(&echo, written, sizeof(written));
	}
	free(copy);
	return error;
}

static struct echo read_request(void)
{
	struct echo echo;

	assert_int_equal(echo_read((struct span){request, sizeof(request)}, &echo), 0);
	return echo;
}

static void o2_each_field_is_read_from_its_place(void **state)
{
	struct echo echo = read_request();
	const struct echo_mapping *mapping = echo.mappings;
	char text[FEC_TEXT_SIZE];

	(void)state;
	assert_int_equal(echo.flags, ECHO_VALIDATE_FEC);
	assert_int_equal(echo.handle, 0x1234);
	assert_int_equal(echo.sequence, 7);
	assert_int_equal(echo.sent_ntp, 0x0102030405060708);
	assert_int_equal(echo.n_targets, 3);
	assert_string_equal(fec_format(&echo.targets[0].fec, text), "ldp:192.0.2.0/24");
	assert_string_equal(fec_format(&echo.targets[1].fec, text), "sr:10.0.0.9/32");
	assert_true(echo.targets[2].nil && echo.targets[2].label == 2);
	assert_int_equal(mapping->mtu, 1500);
	assert_string_equal(ip_address_format(&mapping->interface.router, text), "10.255.0.2");
	assert_string_equal(ip_address_format(&mapping->interface.address, text), "10.0.1.2");
	assert_int_equal(mapping->n_labels, 2);
	assert_memory_equal(mapping->labels, ((uint32_t[]){100, 3}), 2 * sizeof(uint32_t));
	assert_int_equal(echo.pad.size, 5);
}

static void o3_a_cut_message_is_malformed_unless_a_tlv_ends_there(void **state)
{
	(void)state;
	for (size_t size = 0; size <= sizeof(request); size++) {
		bool whole = size == END_OF_TARGETS || size == END_OF_MAPPING || size >= END_OF_PAD;
		int error = size < ECHO_HEADER_SIZE ? -ENODATA : -EBADMSG;

		assert_int_equal(read_copy(request, size), whole ? 0 : error);
	}
}

/* The value ends the buffer, and so does each TLV around it. */
static void o3_a_fec_must_have_the_length_of_its_type(void **state)
{
	static const struct {
		uint8_t type, least, most;
	} types[] = {{1, 5, 8},  {2, 17, 20},  {3, 20, 20},  {4, 56, 56},
	             {12, 5, 8}, {13, 17, 20}, {14, 5, 8},   {15, 17, 20},
	             {16, 4, 4}, {34, 8, 8},   {35, 20, 20}, {36, 20, 64}};
	uint8_t bytes[sizeof(request)] = {0};

	(void)state;
	memcpy(bytes, request, FIRST_FEC_TYPE);
	for (size_t i = 0; i < sizeof(types) / sizeof(*types); i++) {
		for (uint8_t length = 0; length <= 64; length++) {
			bytes[FIRST_FEC_TYPE - 2] = TLV_HEADER_SIZE + length;
			bytes[FIRST_FEC_TYPE] = types[i].type;
			bytes[FIRST_FEC_TYPE + 2] = length;
			assert_int_equal(read_copy(bytes, FIRST_FEC_TYPE + 3 + length) == 0,
			                 length >= types[i].least && length <= types[i].most);
		}
	}
}

/* RFC 8029 appendix A.2 gives the sizes, which hold for both forms. */
static void o3_a_mapping_must_hold_its_addresses(void **state)
{
	static const uint8_t least[] = {[1] = 16, 16, 40, 28};
	static const uint8_t forms[] = {TLV_OLD_MAPPING, TLV_MAPPING};
	uint8_t bytes[sizeof(request)] = {0};

	(void)state;
	memcpy(bytes, request, END_OF_TARGETS);
	for (size_t form = 0; form < sizeof(forms); form++) {
		for (size_t type = 1; type < sizeof(least); type++) {
			for (uint8_t length = 0; length <= least[type]; length++) {
				bytes[MAPPING_TYPE] = forms[form];
				bytes[MAPPING_TYPE + 2] = length;
				bytes[MAPPING_TYPE + 5] = type;
				assert_int_equal(read_copy(bytes, MAPPING_TYPE + 3 + length),
				                 length == least[type] ? 0 : -EBADMSG);
			}
		}
	}
}

static void any_one_byte_may_be_wrong(void **state)
{
	uint8_t bytes[sizeof(request)];

	(void)state;
	for (size_t at = 0; at < sizeof(request); at++) {
		memcpy(bytes, request, sizeof(request));
		for (unsigned value = 0; value <= UINT8_MAX; value++) {
			bytes[at] = value;

			int error = read_copy(bytes, sizeof(bytes));

			assert_true(error == 0 || (error == -EBADMSG && value != request[at]));
		}
	}
}

static void what_is_written_is_whole_whatever_the_room(void **state)
{
	struct echo echo = read_request();

	(void)state;
	for (size_t room = END_OF_TARGETS; room <= sizeof(request); room++) {
		uint8_t *bytes = malloc(room);
		size_t size = echo_write(&echo, bytes, room);

		assert_in_range(size, END_OF_TARGETS, room);
		assert_int_equal(read_copy(bytes, size), 0);
		if (room == sizeof(request))
			assert_memory_equal(bytes, request, sizeof(request));
		free(bytes);
	}
}

/* Half a second into 1970, and 8 February 2036, the first midnight of the next era. */
static void o2_time_is_in_ntp_format(void **state)
{
	(void)state;
	assert_int_equal(echo_ntp_time(500000), UINT64_C(2208988800) << 32 | 0x80000000);
	assert_int_equal(echo_ntp_time(UINT64_C(2086041600) * 1000000) >> 32, 63104);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(o2_each_field_is_read_from_its_place),
		cmocka_unit_test(o3_a_cut_message_is_malformed_unless_a_tlv_ends_there),
		cmocka_unit_test(o3_a_fec_must_have_the_length_of_its_type),
		cmocka_unit_test(o3_a_mapping_must_hold_its_addresses),
		cmocka_unit_test(any_one_byte_may_be_wrong),
		cmocka_unit_test(what_is_written_is_whole_whatever_the_room),
		cmocka_unit_test(o2_time_is_in_ntp_format),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

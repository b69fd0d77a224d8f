#include <errno.h>

#include "config/store/array.h"
#include "tests/unit/config/scratch.h"

static struct ip_prefix prefix(const char *text)
{
	struct ip_prefix parsed;

	assert_int_equal(ip_prefix_parse(text, &parsed), 0);
	return parsed;
}

static struct ip_address address(const char *text)
{
	struct ip_address parsed;

	assert_int_equal(ip_address_parse(text, &parsed), 0);
	return parsed;
}

static void host_bits_are_cleared_at_any_length(void **state)
{
	static const char *const cases[][2] = {
		{"255.255.255.255/0", "0.0.0.0/0"},
		{"10.255.255.255/9", "10.128.0.0/9"},
		{"10.1.2.3/24", "10.1.2.0/24"},
		{"10.1.2.3/32", "10.1.2.3/32"},
		{"2001:DB8:0:0:FFFF::1/65", "2001:db8:0:0:8000::/65"},
		{"2001:db8::ff/127", "2001:db8::fe/127"},
		{"2001:db8::ff/128", "2001:db8::ff/128"},
	};
	char text[IP_TEXT_SIZE];

	(void)state;
	for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
		struct ip_prefix given = prefix(cases[i][0]), network = ip_prefix_network(&given);

		assert_string_equal(ip_prefix_format(&network, text), cases[i][1]);
	}
}

static void malformed_prefixes_are_refused(void **state)
{
	static const char *const cases[] = {
		"10.0.0.0",
		"10.0.0.0/",
		"10.0.0.0/33",
		"10.0.0.0/-1",
		"10.0.0.0/8x",
		"10.0.0/8",
		"010.0.0.0/8",
		"10.0.0.256/8",
		"::/129",
		"/8",
		"10.0.0.0/4294967304",
		"0000:0000:0000:0000:0000:0000:0000:0000:0000:0000:0000:0000/8",
	};
	struct ip_prefix parsed;

	(void)state;
	for (size_t i = 0; i < ARRAY_LENGTH(cases); i++)
		if (ip_prefix_parse(cases[i], &parsed) != -EINVAL)
			fail_msg("%s", cases[i]);
}

static void a_prefix_contains_only_its_own_range_and_family(void **state)
{
	struct ip_prefix subnet = prefix("10.0.2.1/30"), everything = prefix("0.0.0.0/0");
	struct ip_address last = address("10.0.2.3"), next = address("10.0.2.4");
	struct ip_address ipv6 = address("2001:db8::1");

	(void)state;
	assert_true(ip_prefix_contains(&subnet, &last));
	assert_false(ip_prefix_contains(&subnet, &next));
	assert_true(ip_prefix_contains(&everything, &next));
	assert_false(ip_prefix_contains(&everything, &ipv6));
}

static void special_addresses_are_not_unicast(void **state)
{
	static const char *const special[] = {
		"0.0.0.0", "127.0.0.1", "224.0.0.5", "255.255.255.255", "::", "::1", "ff02::1"};
	static const char *const ordinary[] = {"1.0.0.0", "223.255.255.255", "::2", "fe80::1"};

	(void)state;
	for (size_t i = 0; i < ARRAY_LENGTH(special); i++) {
		struct ip_address parsed = address(special[i]);

		assert_false(ip_address_is_unicast(&parsed));
	}
	for (size_t i = 0; i < ARRAY_LENGTH(ordinary); i++) {
		struct ip_address parsed = address(ordinary[i]);

		assert_true(ip_address_is_unicast(&parsed));
	}
}

static void macs_read_in_the_three_usual_forms_and_no_other(void **state)
{
	static const char *const right[] = {"02:1b:2c:3d:4e:5f", "02-1B-2C-3D-4E-5F",
	                                    "021b.2c3d.4e5f"};
	static const char *const wrong[] = {"", "02:1b:2c:3d:4e", "02:1b:2c:3d:4e:5f:60",
	                                    "02:1b:2c:3d:4e:5g", "02:1b-2c:3d:4e:5f"};
	static const uint8_t bytes[] = {0x02, 0x1b, 0x2c, 0x3d, 0x4e, 0x5f};
	struct mac_address mac;

	(void)state;
	for (size_t i = 0; i < ARRAY_LENGTH(right); i++) {
		assert_int_equal(mac_address_parse(right[i], &mac), 0);
		assert_memory_equal(mac.bytes, bytes, sizeof(bytes));
	}
	for (size_t i = 0; i < ARRAY_LENGTH(wrong); i++)
		assert_int_equal(mac_address_parse(wrong[i], &mac), -EINVAL);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(host_bits_are_cleared_at_any_length),
		cmocka_unit_test(malformed_prefixes_are_refused),
		cmocka_unit_test(a_prefix_contains_only_its_own_range_and_family),
		cmocka_unit_test(special_addresses_are_not_unicast),
		cmocka_unit_test(macs_read_in_the_three_usual_forms_and_no_other),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

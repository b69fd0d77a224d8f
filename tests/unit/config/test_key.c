/*
 * Key files, however they were saved, and the section that names one.
 */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tests/unit/config/scratch.h"

#define HEAD "version: 1\nrouter: {name: a, id: 10.255.0.1}\n"
#define FIRST_HALF "e0e1e2e3e4e5e6e7e8e9eaebecedeeef"
#define SECOND_HALF "f0f1f2f3f4f5f6f7f8f9fafbfcfdfeff"

static void every_way_to_write_a_key_gives_the_same(void **state)
{
	static const char *const texts[] = {
		FIRST_HALF SECOND_HALF,
		"\xef\xbb\xbf" FIRST_HALF SECOND_HALF "\r\n",
		"# for the core\n\n  " FIRST_HALF "\n  " SECOND_HALF "\n\n",
		"0xE0E1E2E3E4E5E6E7E8E9EAEBECEDEEEFF0F1F2F3F4F5F6F7F8F9FAFBFCFDFEFF",
		"e0:e1:e2:e3 e4 e5 e6 e7e8e9eaebecedeeef" SECOND_HALF,
		"4OHi4+Tl5ufo6err7O3u7/Dx8vP09fb3+Pn6+/z9/v8=\r\n",
		"4OHi4+Tl5ufo6err7O3u7\n/Dx8vP09fb3+Pn6+/z9/v8",
		"4OHi4-Tl5ufo6err7O3u7_Dx8vP09fb3-Pn6-_z9_v8=",
	};
	/* From Python's hashlib.blake2b(bytes(range(224, 256)), digest_size=32). */
	static const uint8_t expected[KEY_SIZE] = {0xb4, 0xc1, 0x94, 0xc6, 0x92, 0x37, 0xe8, 0xc7,
	                                           0x7f, 0x47, 0x4d, 0xb8, 0x78, 0x53, 0xdf, 0x54,
	                                           0x04, 0x3e, 0xc2, 0x22, 0xac, 0x55, 0x14, 0xc3,
	                                           0x03, 0x9d, 0x34, 0x31, 0x57, 0x15, 0x36, 0x79};

	(void)state;
	for (size_t i = 0; i < sizeof(texts) / sizeof(*texts); i++) {
		scratch_write("shunt.key", texts[i]);

		struct router_config *config =
			scratch_load(HEAD "reports: {key-file: shunt.key}\n");

		assert_memory_equal(config->reports.key.bytes, expected, KEY_SIZE);
		router_config_free(config);
	}
}

static void the_section_is_printed_as_it_went_in(void **state)
{
	char *folder = get_current_dir_name(), *text, *printed;
	size_t size;

	(void)state;
	scratch_write("shunt.key", FIRST_HALF SECOND_HALF);
	assert_true(asprintf(&text,
	                     HEAD
	                     "reports: {key-file: %s/shunt.key, interval: 50ms, bandwidth: 2M, "
	                     "peers: [{address: 10.255.0.7, source: 10.255.0.1}, "
	                     "{address: \"2001:db8::7\", source: \"2001:db8::1\"}]}\n",
	                     folder) > 0);

	struct router_config *config = scratch_load(text);
	FILE *out = open_memstream(&printed, &size);

	assert_int_equal(router_config_print(config, out), 0);
	fclose(out);
	assert_string_equal(printed, text);
	router_config_free(config);
	free(printed);
	free(text);
	free(folder);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_way_to_write_a_key_gives_the_same),
		cmocka_unit_test(the_section_is_printed_as_it_went_in),
	};

	return cmocka_run_group_tests(tests, scratch_enter, scratch_leave);
}

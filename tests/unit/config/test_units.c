#include <errno.h>
#include <string.h>

#include "config/store/array.h"
#include "config/units.h"
#include "tests/unit/config/scratch.h"

struct reading {
	const char *text;
	double value;
};

struct refusal {
	const char *text, *advice;
};

static void rates_read_as_people_write_them(void **state)
{
	static const struct reading cases[] = {
		{"10G", 10e9},         {"10g", 10e9},      {"2.5 Gbps", 2.5e9},
		{"100 Mbit/s", 100e6}, {"100mbit", 100e6}, {"100Mb/s", 100e6},
		{"1 GBit/s", 1e9},     {"1 GBPS", 1e9},    {"64k", 64e3},
		{"64 Kbps", 64e3},     {"1.6T", 1.6e12},   {"1.1G", 1100000000},
		{".5M", 500e3},        {"1e9", 1e9},       {"9600", 9600},
		{"9600 bps", 9600},    {"0", 0},           {"10 gigabits/sec", 10e9},
		{"10\u00a0G", 10e9},
	};
	const char *advice;
	double bps;

	(void)state;
	for (size_t i = 0; i < ARRAY_LENGTH(cases); i++)
		if (rate_parse(cases[i].text, &bps, &advice) != 0 || bps != cases[i].value)
			fail_msg("%s", cases[i].text);
}

static void doubtful_rates_are_refused_with_the_reason(void **state)
{
	static const struct refusal cases[] = {
		{"10 MB/s", "bytes"},   {"10MBps", "bytes"},  {"1GB", "bytes"},
		{"1 Mbyte/s", "bytes"}, {"2,5G", "commas"},   {"-1M", "negative"},
		{"0.5", "add a unit"},  {"1e16", "most"},     {"", "10G"},
		{"fast", "10G"},        {"inf", "10G"},       {"nan", "10G"},
		{"1e999", "10G"},       {"0x10", "10G"},      {"1Gi", "10G"},
		{"1 Mpps", "10G"},      {"1.000.000", "10G"}, {"1 000", "10G"},
	};
	const char *advice;
	double bps;

	(void)state;
	for (size_t i = 0; i < ARRAY_LENGTH(cases); i++)
		if (rate_parse(cases[i].text, &bps, &advice) != -EINVAL ||
		    !strstr(advice, cases[i].advice))
			fail_msg("%s", cases[i].text);
}

static void durations_read_as_people_write_them(void **state)
{
	static const struct reading cases[] = {
		{"200ms", 200e3}, {"200 MS", 200e3},  {"1.5 s", 1.5e6},     {"0.001s", 1e3},
		{"50us", 50},     {"50 \u00b5s", 50}, {"2 minutes", 120e6}, {"5m", 300e6},
		{"1h", 3600e6},   {"0", 0},
	};
	const char *advice;
	uint64_t us;

	(void)state;
	for (size_t i = 0; i < ARRAY_LENGTH(cases); i++)
		if (duration_parse(cases[i].text, &us, &advice) != 0 || us != cases[i].value)
			fail_msg("%s", cases[i].text);
}

static void doubtful_durations_are_refused_with_the_reason(void **state)
{
	static const struct refusal cases[] = {
		{"200", "unit"},       {"0 parsecs", "unit"}, {"1h30m", "unit"},
		{"-1s", "negative"},   {"1,5s", "commas"},    {"0.1us", "least"},
		{"1e30s", "too long"},
	};
	const char *advice;
	uint64_t us;

	(void)state;
	for (size_t i = 0; i < ARRAY_LENGTH(cases); i++)
		if (duration_parse(cases[i].text, &us, &advice) != -EINVAL ||
		    !strstr(advice, cases[i].advice))
			fail_msg("%s", cases[i].text);
}

static void rates_are_shown_to_three_figures(void **state)
{
	static const struct reading cases[] = {
		{"0 b/s", 0},        {"0 b/s", 1e-9},         {"999 b/s", 999.4},
		{"1 kb/s", 999.5},   {"12.3 Mb/s", 12345678}, {"100 Mb/s", 100e6},
		{"1 Gb/s", 999.7e6}, {"2.5 Gb/s", 2.5e9},
	};
	char text[RATE_TEXT_SIZE];

	(void)state;
	for (size_t i = 0; i < ARRAY_LENGTH(cases); i++)
		assert_string_equal(rate_format(cases[i].value, text), cases[i].text);
}

static void exact_forms_lose_nothing(void **state)
{
	char rate[RATE_TEXT_SIZE], duration[DURATION_TEXT_SIZE];

	(void)state;
	assert_string_equal(rate_format_exact(10e9, rate), "10G");
	assert_string_equal(rate_format_exact(2.5e9, rate), "2500M");
	assert_string_equal(rate_format_exact(999999999999999, rate), "999999999999999");
	assert_string_equal(rate_format_exact(0, rate), "0");
	assert_string_equal(duration_format(1500000, duration), "1500ms");
	assert_string_equal(duration_format(120000000, duration), "2min");
	assert_string_equal(duration_format(0, duration), "0");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(rates_read_as_people_write_them),
		cmocka_unit_test(doubtful_rates_are_refused_with_the_reason),
		cmocka_unit_test(durations_read_as_people_write_them),
		cmocka_unit_test(doubtful_durations_are_refused_with_the_reason),
		cmocka_unit_test(rates_are_shown_to_three_figures),
		cmocka_unit_test(exact_forms_lose_nothing),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

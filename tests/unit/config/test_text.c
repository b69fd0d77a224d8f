#include "config/store/array.h"
#include "config/suggest.h"
#include "tests/unit/config/scratch.h"

static struct phrase suggest(const char *word)
{
	static const char *const candidates[] = {"east", "west", "auto-bandwidth"};
	struct suggestion suggestion = {.word = word};

	for (size_t i = 0; i < ARRAY_LENGTH(candidates); i++)
		suggestion_consider(&suggestion, candidates[i]);
	return suggestion_phrase(&suggestion, "no idea");
}

static void a_slip_of_the_hand_gets_the_nearest_word(void **state)
{
	static const char *const slips[] = {"eats", "eas", "easst", "eaxt", "EAST"};

	(void)state;
	for (size_t i = 0; i < ARRAY_LENGTH(slips); i++)
		assert_string_equal(suggest(slips[i]).text, "did you mean 'east'?");
	assert_string_equal(suggest("auto_bandwith").text, "did you mean 'auto-bandwidth'?");
}

static void a_distant_word_gets_the_list_if_that_is_short(void **state)
{
	struct suggestion many = {.word = "north"};

	(void)state;
	assert_string_equal(suggest("north").text, "use east, west or auto-bandwidth");
	for (int i = 0; i <= SUGGEST_MAX_LISTED; i++)
		suggestion_consider(&many, "east");
	assert_string_equal(suggestion_phrase(&many, "no idea").text, "no idea");
}

static void only_what_can_be_seen_is_printed_as_it_is(void **state)
{
	static const char *const cases[][2] = {
		{"Z\u00fcrich \u6771 \U0001F310", "Z\u00fcrich \u6771 \U0001F310"},
		{"a\n\033[2J", "a\\x0a\\x1b[2J"},
		{"a\u00a0", "a\\xc2\\xa0"},
		{"Z\xfcrich", "Z\\xfcrich"},
		{"\xe6\x9d", "\\xe6\\x9d"},
		{"\xc0\xaf", "\\xc0\\xaf"},
		{"\xed\xa0\x80", "\\xed\\xa0\\x80"},
	};

	(void)state;
	for (size_t i = 0; i < ARRAY_LENGTH(cases); i++) {
		char *printable = text_make_printable(cases[i][0]);

		assert_string_equal(printable, cases[i][1]);
		assert_int_equal(text_is_printable(cases[i][0]), i == 0);
		free(printable);
	}
}

static void long_text_is_cut_between_characters(void **state)
{
	char text[100] = "";

	(void)state;
	for (size_t i = 0; i + 3 < sizeof(text); i += 3)
		memcpy(text + i, "\u6771", 3);
	assert_true(text_is_printable(text_quote(text).text));
	assert_non_null(strstr(text_quote(text).text, "\u6771...'"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_slip_of_the_hand_gets_the_nearest_word),
		cmocka_unit_test(a_distant_word_gets_the_list_if_that_is_short),
		cmocka_unit_test(only_what_can_be_seen_is_printed_as_it_is),
		cmocka_unit_test(long_text_is_cut_between_characters),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

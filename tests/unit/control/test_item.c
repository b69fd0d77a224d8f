/*
 * The scanner of plain JSON, with Jansson as the judge.
 */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "control/api/batch/item.h"

/* No one byte makes two keys equal, of which Jansson would keep one. */
static const char sample[] = " {\"command\":\"batch\", \"entries\": [{\"label\": 1048575,\"out\":"
			     "[0, 16]},\t{\"xx\" : true, \"yy\": false, \"\": null}, [], {}]}\r";

static void assert_same(const struct item *a, const struct item *b)
{
	for (; a && b; a = a->next, b = b->next) {
		assert_int_equal(a->type, b->type);
		assert_int_equal(a->n_items, b->n_items);
		assert_string_equal(a->key ?: "-", b->key ?: "-");
		if (a->type == JSON_STRING)
			assert_string_equal(a->text, b->text);
		else if (a->type == JSON_INTEGER)
			assert_int_equal(a->integer, b->integer);
		else
			assert_same(a->first, b->first);
	}
	assert_true(!a && !b);
}

/* Returns whether the scanner took the text. */
static bool compare(const char *text, size_t size)
{
	struct arena arena = {0};
	const struct item *scanned = item_scan(&arena, text, size);
	json_t *value = scanned ? json_loadb(text, size, JSON_DECODE_ANY, NULL) : NULL;

	if (scanned && !value)
		fail_msg("this is not JSON: %.*s", (int)size, text);
	if (scanned)
		assert_same(scanned, item_convert(&arena, value));
	json_decref(value);
	arena_release(&arena);
	return scanned;
}

static void it_agrees_on_every_text_within_one_byte_of_a_batch(void **state)
{
	const size_t size = strlen(sample);
	char text[sizeof(sample)];

	(void)state;
	assert_true(compare(sample, size));
	for (size_t at = 0; at < size; at++) {
		compare(sample, at);
		memcpy(mempcpy(text, sample, at), sample + at + 1, size - at - 1);
		compare(text, size - 1);
		for (unsigned byte = 0; byte <= UINT8_MAX; byte++) {
			memcpy(text, sample, sizeof(sample));
			text[at] = (char)byte;
			compare(text, size);
			memcpy(text + at + 1, sample + at, size - at);
			compare(text, size + 1);
		}
	}
}

static void it_leaves_the_rest_to_jansson(void **state)
{
	static const char *const texts[] = {
		"[\"\\u0041\"]",          "[\"\xc3\xa9\"]",      "[-1]", "[1.0]", "[1e3]",
		"[18446744073709551632]", "[[[[[[[[[0]]]]]]]]]",
	};

	(void)state;
	for (size_t i = 0; i < sizeof(texts) / sizeof(*texts); i++)
		assert_false(compare(texts[i], strlen(texts[i])));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(it_agrees_on_every_text_within_one_byte_of_a_batch),
		cmocka_unit_test(it_leaves_the_rest_to_jansson),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}

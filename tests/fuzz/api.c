/*
 * Lines to the socket. Each answer is a JSON object, and the scanner of batches agrees with
 * Jansson.
 */
#include <stdlib.h>
#include <string.h>
#include <sys/un.h>

#include "control/api/batch/item.h"
#include "tests/fuzz/live_router.h"

static void require_same(const struct item *a, const struct item *b)
{
	REQUIRE(a->type == b->type && a->n_items == b->n_items);
	if (a->type == JSON_STRING)
		REQUIRE(strcmp(a->text, b->text) == 0);
	if (a->type == JSON_INTEGER)
		REQUIRE(a->integer == b->integer);
	if (a->type != JSON_ARRAY && a->type != JSON_OBJECT)
		return;
	for (a = a->first, b = b->first; a; a = a->next, b = b->next) {
		REQUIRE(a->key == b->key || strcmp(a->key, b->key) == 0);
		require_same(a, b);
	}
}

static void compare_scanners(const char *text, size_t size)
{
	struct arena arena = {0};
	const struct item *scanned = item_scan(&arena, text, size);

	if (scanned) {
		json_error_t error;
		json_t *value =
			json_loadb(text, size, JSON_DECODE_ANY | JSON_REJECT_DUPLICATES, &error);

		REQUIRE(value || json_error_code(&error) == json_error_duplicate_key);
		if (value)
			require_same(scanned, item_convert(&arena, value));
		json_decref(value);
	}
	arena_release(&arena);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const struct sockaddr_un address = {AF_UNIX, LIVE_ROUTER_SOCKET};
	size_t length;
	char *answers =
		live_router_ask(&address, sizeof(address), (struct rest){data, size}, &length);

	for (const char *line = answers, *end; (end = strchr(line, '\n')); line = end + 1) {
		json_t *answer = json_loadb(line, end - line, 0, NULL);

		REQUIRE(json_is_object(answer));
		json_decref(answer);
	}
	free(answers);
	compare_scanners((const char *)data, size);
	return 0;
}

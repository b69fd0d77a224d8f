/*
 * The command `show`: one page of a view.
 */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "control/api/requests.h"
#include "control/api/views.h"

static const struct view {
	const char *name;
	json_t *(*read)(const struct daemon *daemon, struct page *page);
} views[] = {
#define X(name, summary, fields) {#name, view_##name},
	STATE_VIEWS(X)
#undef X
};

/* Returns text from malloc(), or NULL if memory is short. */
static char *encode_page(const struct daemon *daemon, const struct view *view, uint64_t first)
{
	char *text = NULL;
	size_t size;
	struct page page = {.first = first, .out = open_memstream(&text, &size)};

	if (!page.out)
		return NULL;

	json_t *data =
		fprintf(page.out, "{\"%s\":", view->name) > 0 ? view->read(daemon, &page) : NULL;
	const bool whole = data &&
	                   (json_is_null(data) || json_dumpf(data, page.out, ANSWER_STYLE) == 0) &&
	                   (!page.next || fprintf(page.out, ",\"next\":%" PRIu64, page.next) > 0) &&
	                   fputc('}', page.out) != EOF;

	json_decref(data);
	if (fclose(page.out) == 0 && whole)
		return text;
	free(text);
	return NULL;
}

json_t *answer_show(struct caller *caller, json_t *request)
{
	const char *command, *name;
	json_int_t cursor = 0;
	json_error_t error;

	if (json_unpack_ex(request, &error, JSON_STRICT, "{ss ss s?I}", "command", &command, "view",
	                   &name, "cursor", &cursor) != 0)
		return request_refuse("show takes a \"view\", and may take a \"cursor\": %s",
		                      error.text);
	if (cursor < 0)
		return request_refuse("\"cursor\" must be the \"next\" of an earlier answer");
	if (strcmp(name, "config") == 0)
		return answer_show_config(caller);

	for (size_t i = 0; i < sizeof(views) / sizeof(*views); i++) {
		if (strcmp(views[i].name, name) == 0)
			return request_send_text(caller,
			                         encode_page(caller->daemon, &views[i], cursor));
	}
#define X(name, summary, fields) " " #name
	return request_refuse("there is no view '%s'; the views are:" VIEWS(X), name);
#undef X
}

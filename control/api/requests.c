#include "control/api/requests.h"

#include <string.h>

#include "control/api/views.h"

json_t *request_refuse(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	json_t *text = json_vsprintf(format, arguments);
	va_end(arguments);

	/* A message may quote a piece of the request that is not UTF-8. */
	return json_pack("{so}", "error", text ?: json_string("the request is not valid JSON"));
}

static json_t *answer_show(const struct daemon *daemon, json_t *request)
{
	static const struct {
		const char *name;
		json_t *(*show)(const struct daemon *daemon, struct page *page);
	} views[] = {
#define X(name, summary, fields) {#name, view_##name},
		VIEWS(X)
#undef X
	};
	const char *command, *name;
	json_int_t cursor = 0;
	json_error_t error;

	if (json_unpack_ex(request, &error, JSON_STRICT, "{ss ss s?I}", "command", &command, "view",
	                   &name, "cursor", &cursor) != 0)
		return request_refuse("show takes a \"view\", and may take a \"cursor\": %s",
		                      error.text);
	if (cursor < 0)
		return request_refuse("\"cursor\" must be the \"next\" of an earlier answer");

	for (size_t i = 0; i < sizeof(views) / sizeof(*views); i++) {
		if (strcmp(views[i].name, name) != 0)
			continue;

		struct page page = {.first = cursor};
		json_t *answer = with_field(json_object(), name, views[i].show(daemon, &page));

		return page.next ? with_count(answer, "next", page.next) : answer;
	}
#define X(name, summary, fields) " " #name
	return request_refuse("there is no view '%s'; the views are:" VIEWS(X), name);
#undef X
}

json_t *request_answer(const struct daemon *daemon, const char *text, size_t size)
{
	json_error_t error;
	json_t *request = json_loadb(text, size, JSON_REJECT_DUPLICATES, &error);
	const char *command = json_string_value(json_object_get(request, "command"));
	json_t *answer;

	if (!request)
		answer = request_refuse("the request is not valid JSON, at column %d: %s",
		                        error.column, error.text);
	else if (!command)
		answer = request_refuse("a request is an object with a \"command\"");
	else if (strcmp(command, "show") == 0)
		answer = answer_show(daemon, request);
	else
		answer = request_refuse("there is no command '%s'; the only one is show", command);
	json_decref(request);
	return answer;
}

#include "control/api/requests.h"

#include <string.h>

#include "config/suggest.h"
#include "control/api/batch/batch.h"
#include "control/api/upload.h"
#include "control/api/views.h"
#include "control/watchdog.h"
#include "dataplane/capture.h"

json_t *request_refuse(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	json_t *text = json_vsprintf(format, arguments);
	va_end(arguments);

	/* A message may quote a piece of the request that is not UTF-8. */
	return json_pack("{so}", "error", text ?: json_string("the request is not valid JSON"));
}

json_t *request_find_port(const struct router_config *config, const char *name, uint32_t *port)
{
	struct suggestion suggestion = {.word = name};

	*port = router_config_find_port(config, name);
	if (*port != CONFIG_NONE)
		return NULL;
	for (uint32_t i = 0; i < config->n_ports; i++)
		suggestion_consider(&suggestion, config->ports[i].name);
	return request_refuse("there is no port %s; %s", text_quote(name).text,
	                      suggestion_phrase(&suggestion, "`shunt show ports` lists them").text);
}

json_t *request_need_workers(const struct daemon *daemon)
{
	unsigned worker;

	return watchdog_find_stalled(daemon->watchdog, &worker)
	               ? request_refuse(WATCHDOG_REFUSAL, worker)
	               : NULL;
}

json_t *answer_show(struct caller *caller, json_t *request)
{
	static const struct {
		const char *name;
		json_t *(*show)(const struct daemon *daemon, struct page *page);
	} views[] = {
#define X(name, summary, fields) {#name, view_##name},
		STATE_VIEWS(X)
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
	if (strcmp(name, "config") == 0)
		return answer_show_config(caller);

	for (size_t i = 0; i < sizeof(views) / sizeof(*views); i++) {
		if (strcmp(views[i].name, name) != 0)
			continue;

		struct page page = {.first = cursor};
		json_t *answer =
			with_field(json_object(), name, views[i].show(caller->daemon, &page));

		return page.next ? with_count(answer, "next", page.next) : answer;
	}
#define X(name, summary, fields) " " #name
	return request_refuse("there is no view '%s'; the views are:" VIEWS(X), name);
#undef X
}

static json_t *dispatch(struct caller *caller, json_t *request)
{
	static const struct {
		const char *name;
		json_t *(*answer)(struct caller *caller, json_t *request);
	} commands[] = {
#define X(name) {#name, answer_##name},
		COMMANDS(X)
#undef X
	};
	const char *name = json_string_value(json_object_get(request, "command"));

	if (!name)
		return request_refuse("a request is an object with a \"command\"");
	for (size_t i = 0; i < sizeof(commands) / sizeof(*commands); i++) {
		if (strcmp(commands[i].name, name) == 0)
			return commands[i].answer(caller, request);
	}
#define X(name) " " #name
	return request_refuse("there is no command '%s'; the commands are:" COMMANDS(X), name);
#undef X
}

void request_answer(struct caller *caller, const char *text, size_t size)
{
	if (batch_answer_plain(caller, text, size))
		return;

	json_error_t error;
	json_t *request = json_loadb(text, size, JSON_REJECT_DUPLICATES, &error);
	json_t *answer = request ? dispatch(caller, request)
	                         : request_refuse("the request is not valid JSON, at column %d: %s",
	                                          error.column, error.text);

	json_decref(request);
	if (!request_pending(caller))
		caller->send(caller, answer);
}

json_t *request_defer(struct caller *caller, void (*cancel)(void *work), void *work)
{
	caller->cancel = cancel;
	caller->work = work;
	return NULL;
}

void request_finish(struct caller *caller, json_t *answer)
{
	caller->cancel = NULL;
	caller->send(caller, answer);
}

void request_finish_text(struct caller *caller, char *answer)
{
	caller->cancel = NULL;
	caller->send_text(caller, answer);
}

void request_cancel(struct caller *caller)
{
	upload_discard(caller);
	if (request_pending(caller))
		caller->cancel(caller->work);
	caller->cancel = NULL;
	capture_free(caller->capture);
	caller->capture = NULL;
}

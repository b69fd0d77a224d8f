#include "control/api/requests.h"

#include <string.h>

#include "config/suggest.h"
#include "control/api/batch/batch.h"
#include "control/api/upload.h"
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
	if (!request_pending(caller) && !json_is_null(answer))
		caller->send(caller, answer);
}

json_t *request_send_text(struct caller *caller, char *answer)
{
	if (!answer)
		return NULL;
	caller->send_text(caller, answer);
	return json_null();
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

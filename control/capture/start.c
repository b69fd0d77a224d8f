/*
 * The `capture` request. The capture belongs to the connection, and ends with it.
 */
#include <errno.h>
#include <string.h>

#include "config/suggest.h"
#include "control/api/requests.h"
#include "control/api/views.h"
#include "control/capture/limits.h"
#include "control/log.h"

struct wish {
	const char *port, *direction;
	json_t *drops, *program, *label;
	json_int_t snapshot, count, duration_us;
};

/* These return a refusal, or NULL. */
static json_t *read_reason(const char *name, uint64_t *reasons)
{
	struct suggestion suggestion = {.word = name};

	if (strcmp(name, "any") == 0) {
		*reasons = (UINT64_C(1) << DROP_REASON_COUNT) - 1;
		return NULL;
	}
	for (int reason = 0; reason < DROP_REASON_COUNT; reason++) {
		if (strcmp(drop_reason_name(reason), name) == 0) {
			*reasons |= UINT64_C(1) << reason;
			return NULL;
		}
		suggestion_consider(&suggestion, drop_reason_name(reason));
	}
	return request_refuse(
		"there is no drop reason %s; %s", text_quote(name).text,
		suggestion_phrase(&suggestion, "use 'any', or one of `shunt show drops --json`")
			.text);
}

static json_t *read_reasons(const json_t *names, uint64_t *reasons)
{
	static const char wrong[] = "\"drops\" must be a list of one reason or more";
	json_t *refusal = names && json_array_size(names) == 0 ? request_refuse(wrong) : NULL;

	for (size_t i = 0; !refusal && i < json_array_size(names); i++) {
		const char *name = json_string_value(json_array_get(names, i));

		refusal = name ? read_reason(name, reasons) : request_refuse(wrong);
	}
	return refusal;
}

static json_t *read_direction(const char *name, unsigned *directions)
{
	*directions = (!name || strcmp(name, "in") == 0 ? CAPTURE_IN : 0) |
	              (!name || strcmp(name, "out") == 0 ? CAPTURE_OUT : 0);
	return *directions ? NULL
	                   : request_refuse("the direction may be 'in' or 'out', not %s",
	                                    text_quote(name).text);
}

static json_t *read_program(const json_t *list, struct capture_instruction *program,
                            struct capture_settings *settings)
{
	if (!list)
		return NULL;
	settings->program = program;
	settings->n_instructions = json_array_size(list);
	if (settings->n_instructions == 0 || settings->n_instructions > CAPTURE_MAX_PROGRAM)
		return request_refuse("a filter must have from 1 to %d instructions",
		                      CAPTURE_MAX_PROGRAM);
	for (size_t i = 0; i < settings->n_instructions; i++) {
		json_int_t code, jt, jf, k;

		if (json_unpack(json_array_get(list, i), "[IIII!]", &code, &jt, &jf, &k) != 0 ||
		    code != (uint16_t)code || jt != (uint8_t)jt || jf != (uint8_t)jf ||
		    k != (uint32_t)k)
			return request_refuse(
				"instruction %zu of \"program\" must be [code, jt, jf, k], as `tcpdump -ddd` prints them",
				i + 1);
		program[i] = (struct capture_instruction){code, jt, jf, k};
	}
	return NULL;
}

static json_t *read_numbers(const struct wish *wish, struct capture_settings *settings)
{
	json_int_t label = json_integer_value(wish->label);

	if (wish->label && (!json_is_integer(wish->label) || label < 0 || label > CONFIG_MAX_LABEL))
		return request_refuse("\"label\" must be from 0 to %d", CONFIG_MAX_LABEL);
	if (wish->snapshot < CAPTURE_MIN_SNAPSHOT || wish->snapshot > CAPTURE_MAX_SNAPSHOT)
		return request_refuse("\"snapshot\" must be from %d to %d", CAPTURE_MIN_SNAPSHOT,
		                      CAPTURE_MAX_SNAPSHOT);
	if (wish->count < 0)
		return request_refuse("\"count\" must not be negative");
	if (wish->duration_us < 0 || wish->duration_us > CAPTURE_MAX_DURATION_US)
		return request_refuse("\"duration_us\" must be from 0 to %lld",
		                      CAPTURE_MAX_DURATION_US);
	settings->label = wish->label ? (uint32_t)label : CAPTURE_ANY;
	settings->snapshot = wish->snapshot;
	settings->count = wish->count;
	settings->duration_ns = wish->duration_us * 1000;
	return NULL;
}

static json_t *read_settings(const struct router_config *config, json_t *request,
                             struct capture_instruction *program, struct capture_settings *settings)
{
	struct wish wish = {.snapshot = CAPTURE_MAX_SNAPSHOT};
	const char *command;
	json_error_t error;

	if (json_unpack_ex(request, &error, JSON_STRICT, "{ss s?s s?s s?o s?o s?o s?I s?I s?I}",
	                   "command", &command, "port", &wish.port, "direction", &wish.direction,
	                   "label", &wish.label, "drops", &wish.drops, "program", &wish.program,
	                   "snapshot", &wish.snapshot, "count", &wish.count, "duration_us",
	                   &wish.duration_us) != 0)
		return request_refuse(
			"capture may take \"port\", \"direction\", \"label\", \"drops\", \"program\", \"snapshot\", \"count\" and \"duration_us\": %s",
			error.text);

	json_t *refusal =
		wish.port ? request_find_port(config, wish.port, &settings->interface) : NULL;

	if (!refusal)
		refusal = read_direction(wish.direction, &settings->directions);
	if (!refusal)
		refusal = read_reasons(wish.drops, &settings->reasons);
	if (!refusal)
		refusal = read_program(wish.program, program, settings);
	return refusal ?: read_numbers(&wish, settings);
}

/* The devices whose frames it may take. */
static json_t *port_names(const struct router_config *config, uint32_t wanted)
{
	json_t *names = json_array();

	for (uint32_t i = 0; i < config->n_ports; i++) {
		if (config->ports[i].parent == CONFIG_NONE &&
		    (wanted == CAPTURE_ANY || wanted == i || config->ports[wanted].parent == i))
			names = with_item(names, json_string(config->ports[i].name));
	}
	return names;
}

json_t *answer_capture(struct caller *caller, json_t *request)
{
	const struct router *router = caller->daemon->router;
	struct capture_instruction program[CAPTURE_MAX_PROGRAM];
	struct capture_settings settings = {.interface = CAPTURE_ANY};

	if (caller->capture)
		return request_refuse("this connection has a capture already");

	json_t *refusal = request_need_workers(caller->daemon)
	                          ?: read_settings(router->config, request, program, &settings);

	if (refusal)
		return refusal;

	int error = capture_start(router->dataplane, &settings, &caller->capture);

	if (error == -EBUSY)
		return request_refuse("%d captures are running, which is the most; end one of them",
		                      MAX_CAPTURES);
	if (error == -EINVAL)
		return request_refuse(
			"the filter is not valid, or has a loop, as 'protochain' does");
	if (error)
		return NULL;
	log_info("capturing %s on %s", settings.reasons ? "drops" : "frames",
	         settings.interface == CAPTURE_ANY
	                 ? "all ports"
	                 : router->config->ports[settings.interface].name);
	return json_pack("{ss so}", "router", router->config->name, "ports",
	                 port_names(router->config, settings.interface));
}

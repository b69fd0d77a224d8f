/*
 * The `balancing` request, by which the operator restrains the router.
 */
#include <string.h>

#include "control/api/requests.h"
#include "control/api/views.h"

static const char *const mode_names[] = {
#define X(constant, name) [MODE_##constant] = (name),
	BALANCING_MODES(X)
#undef X
};

const char *balancing_mode_name(enum balancing_mode mode)
{
	return mode_names[mode];
}

static bool find_mode(const char *name, enum balancing_mode *mode)
{
	for (size_t i = 0; i < sizeof(mode_names) / sizeof(*mode_names); i++) {
		if (strcmp(mode_names[i], name) == 0) {
			*mode = i;
			return true;
		}
	}
	return false;
}

json_t *answer_balancing(struct caller *caller, json_t *request)
{
	struct router *router = caller->daemon->router;
	struct restraint wanted = router->restraint;
	const char *command, *mode = NULL;
	json_error_t fault;

	if (json_unpack_ex(request, &fault, JSON_STRICT, "{ss s?s s?F}", "command", &command,
	                   "mode", &mode, "max_move", &wanted.max_move) != 0)
		return request_refuse("balancing may take a \"mode\" and a \"max_move\": %s",
		                      fault.text);
#define X(constant, name) " " name
	if (mode && !find_mode(mode, &wanted.mode))
		return request_refuse("there is no mode '%s'; the modes are:" BALANCING_MODES(X),
		                      mode);
#undef X
	if (wanted.max_move < CONFIG_MIN_MOVE || wanted.max_move > 1)
		return request_refuse("the most to move in a round must be from %g%% to 100%%",
		                      100 * CONFIG_MIN_MOVE);

	if (wanted.mode != router->restraint.mode || wanted.max_move != router->restraint.max_move)
		history_note(
			&router->history,
			(struct decision){.kind = SUBJECT_ROUTER, .name = router->config->name},
			"balancing is now %s, and moves at most %g%% in a round, as the operator asks",
			mode_names[wanted.mode], 100 * wanted.max_move);
	router->restraint = wanted;
	return json_pack("{ss sf}", "mode", mode_names[wanted.mode], "max_move", wanted.max_move);
}

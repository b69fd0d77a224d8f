/*
 * The verbs that ask a lab's keeper.
 */
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/pidfd.h>
#include <unistd.h>

#include "control/cli/lab/clock.h"
#include "control/cli/lab/display.h"
#include "control/cli/lab/door.h"
#include "control/cli/lab/sandbox.h"
#include "control/cli/lab/verbs.h"
#include "control/cli/programs.h"

#define WATCH_EVERY_S 0.5

static int knock(const struct lab_options *options, struct client *client, pid_t *keeper)
{
	const char *name = options->name ?: LAB_DEFAULT_NAME;
	int error = door_knock(name, client, keeper);

	if (error == -ECONNREFUSED)
		fprintf(stderr, "shunt: no lab '%s' is up; `shunt lab list` names those that are\n",
		        name);
	else if (error)
		fprintf(stderr, "shunt: cannot reach the lab '%s': %s\n", name, strerror(-error));
	return error;
}

/* Closes the connection. */
static json_t *ask_once(struct client *client, const char *command, const char *words)
{
	json_t *answer =
		client_ask(client, json_pack("{ss ss}", "command", command, "words", words));

	client_close(client);
	return answer;
}

static int ask_and_print(const struct lab_options *options, const char *command, const char *words,
                         void (*display)(const json_t *answer))
{
	struct client client;
	pid_t keeper;
	json_t *answer =
		knock(options, &client, &keeper) == 0 ? ask_once(&client, command, words) : NULL;

	if (!answer)
		return EXIT_FAILURE;
	(options->json ? display_json : display)(answer);
	json_decref(answer);
	return EXIT_SUCCESS;
}

int verb_status(const char *verb, struct lab_options *options)
{
	return ask_and_print(options, verb, "", display_status);
}

int verb_event(const char *verb, struct lab_options *options)
{
	const struct word_list *operands = &options->operands;
	char text[1024];

	snprintf(text, sizeof(text), "%s=%s%s%s", verb, operands->words[0],
	         operands->count > 1 ? ":" : "", operands->count > 1 ? operands->words[1] : "");
	if (!text_is_printable(text))
		return command_usage_error(&command_lab, "%s has invisible characters",
		                           text_quote(text).text);
	return ask_and_print(options, "event", text, display_event);
}

int verb_down(const char *verb, struct lab_options *options)
{
	struct client client;
	pid_t keeper;

	if (knock(options, &client, &keeper) != 0)
		return EXIT_FAILURE;

	struct pollfd ended = {.fd = pidfd_open(keeper, 0), .events = POLLIN};
	json_t *answer = ask_once(&client, verb, "");
	int status = answer ? EXIT_SUCCESS : EXIT_FAILURE;

	if (ended.fd >= 0) {
		poll(&ended, 1, answer ? -1 : 0);
		close(ended.fd);
	}
	json_decref(answer);
	return status;
}

/* So that `shunt` in the lab is this one. */
static void add_programs_to_path(void)
{
	char folder[PATH_MAX], *path;

	if (asprintf(&path, "%s:%s", getenv("PATH") ?: "/usr/sbin:/usr/bin",
	             programs_folder(folder)) < 0)
		return;
	setenv("PATH", path, true);
	free(path);
}

int verb_enter(const char *verb, struct lab_options *options)
{
	const struct word_list *operands = &options->operands;
	const char *command[FLAG_MAX_WORDS + 1] = {getenv("SHELL") ?: "/bin/sh"};
	struct client client;
	int node, network_fd;
	pid_t keeper;

	if (options->json)
		return command_usage_error(
			&command_lab, "lab %s takes no --json; put -- before the command", verb);
	if (!text_is_printable(operands->words[0]))
		return command_usage_error(&command_lab, "%s has invisible characters",
		                           text_quote(operands->words[0]).text);
	memcpy(command, operands->words + 1, (operands->count - 1) * sizeof(*command));

	json_t *answer = knock(options, &client, &keeper) == 0
	                         ? ask_once(&client, "node", operands->words[0])
	                         : NULL;
	bool found = json_unpack(answer, "{si si}", "node", &node, "network_fd", &network_fd) == 0;

	json_decref(answer);
	if (!found)
		return EXIT_FAILURE;
	add_programs_to_path();
	_exit(sandbox_enter(keeper, network_fd, node, (char *const *)command));
}

int verb_list(const char *verb, struct lab_options *options)
{
	json_t *names = door_list(), *all = json_pack("{so}", "labs", names);

	(void)verb;
	if (!all)
		return EXIT_FAILURE;
	if (options->json)
		display_json(all);
	for (size_t i = 0; !options->json && i < json_array_size(names); i++)
		puts(json_string_value(json_array_get(names, i)));
	json_decref(all);
	return EXIT_SUCCESS;
}

struct watch {
	const struct lab_options *options;
	json_int_t next_second; /* -1 before the first look */
	uint32_t n_shown;
};

static bool has_seen_enough(const struct watch *watch)
{
	return ferror(stdout) ||
	       (watch->options->seconds && watch->n_shown == watch->options->seconds);
}

static void show_news(struct watch *watch, const json_t *status)
{
	const json_t *recent = json_object_get(status, "recent");

	if (watch->next_second < 0 && !watch->options->json) {
		display_outline(status);
		display_heading();
	}
	if (watch->next_second < 0)
		watch->next_second =
			MAX(json_integer_value(json_object_get(status, "seconds")) - 2, 0);
	for (size_t i = 0; i < json_array_size(recent) && !has_seen_enough(watch); i++) {
		const json_t *second = json_array_get(recent, i);
		json_int_t number = json_integer_value(json_object_get(second, "second"));

		if (number < watch->next_second)
			continue;
		if (watch->options->json)
			display_json(second);
		else
			display_second(second, json_object_get(status, "events"));
		watch->next_second = number + 1;
		watch->n_shown++;
	}
}

int verb_watch(const char *verb, struct lab_options *options)
{
	struct watch watch = {.options = options, .next_second = -1};
	struct client client;
	pid_t keeper;

	(void)verb;
	if (knock(options, &client, &keeper) != 0)
		return EXIT_FAILURE;
	do {
		client.quiet = true; /* a lab that goes down just ends the watch */

		json_t *status = ask_once(&client, "status", "");

		if (!status)
			break;
		show_news(&watch, status);
		json_decref(status);
		if (has_seen_enough(&watch))
			break;
		lab_sleep_until(lab_now() + WATCH_EVERY_S);
	} while (door_knock(options->name ?: LAB_DEFAULT_NAME, &client, &keeper) == 0);
	return EXIT_SUCCESS;
}

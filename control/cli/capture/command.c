/*
 * `shunt capture`: starts a capture in the router, and fetches its frames until it ends.
 */
#include <errno.h>
#include <inttypes.h>
#include <poll.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "control/cli/capture/output.h"
#include "control/cli/client.h"

enum {
	IDLE_POLL_MS = 10
};

struct session {
	struct client client;
	struct capture_output output;
	uint64_t missed;
	const char *ended; /* why; NULL while it goes on */
	bool router_lost;
};

static volatile sig_atomic_t interrupted;

static void on_signal(int number)
{
	interrupted = number;
}

/* The first signal ends it in good order. A second is for when the output is stuck. */
static void catch_signals(void)
{
	const struct sigaction action = {.sa_handler = on_signal,
	                                 .sa_flags = SA_RESTART | SA_RESETHAND};

	sigaction(SIGINT, &action, NULL);
	sigaction(SIGTERM, &action, NULL);
	signal(SIGPIPE, SIG_IGN);
}

/* A socket that has a timeout is not restarted after a signal, so those wait. */
static json_t *fetch(struct session *session, bool stop)
{
	sigset_t signals, before;

	sigemptyset(&signals);
	sigaddset(&signals, SIGINT);
	sigaddset(&signals, SIGTERM);
	sigprocmask(SIG_BLOCK, &signals, &before);

	json_t *answer = client_ask(&session->client,
	                            json_pack("{ss sb}", "command", "captured", "stop", stop));

	sigprocmask(SIG_SETMASK, &before, NULL);
	return answer;
}

/* Notices a pipe's reader leaving, even while there is nothing to write. */
static int rest(struct session *session)
{
	struct pollfd output = {.fd = fileno(session->output.stream)};

	return poll(&output, 1, IDLE_POLL_MS) > 0 ? -EPIPE : 0;
}

static int take_turn(struct session *session)
{
	bool stop = interrupted;
	json_t *answer = fetch(session, stop);
	const json_t *frames = json_object_get(answer, "frames");
	uint32_t count = session->output.options->count;
	int error = 0;

	if (!answer) {
		session->router_lost = true;
		session->ended = "router";
		return 0;
	}
	session->missed = json_integer_value(json_object_get(answer, "missed"));
	for (size_t i = 0; !error && i < json_array_size(frames); i++)
		error = capture_output_add(&session->output, json_array_get(frames, i));
	if (count && session->output.n_frames == count)
		session->ended = "count";
	else if (json_is_true(json_object_get(answer, "over")))
		session->ended = stop ? "signal" : "seconds";
	else if (!error && !json_is_true(json_object_get(answer, "more")))
		error = capture_output_flush(&session->output) ?: rest(session);
	json_decref(answer);
	return error;
}

static void summarize(const struct session *session)
{
	const struct capture_output *output = &session->output;
	const char *path = output->options->out;

	if (output->json) {
		bool stdout_is_taken =
			(path && strcmp(path, "-") == 0) || strcmp(session->ended, "reader") == 0;

		fprintf(stdout_is_taken ? stderr : stdout,
		        "{\"captured\": %" PRIu64 ", \"missed\": %" PRIu64 ", \"ended\": \"%s\"}\n",
		        output->n_frames, session->missed, session->ended);
		return;
	}
	fprintf(stderr, "%" PRIu64 " frame%s captured, %" PRIu64 " missed.\n", output->n_frames,
	        output->n_frames == 1 ? "" : "s", session->missed);
	if (strcmp(session->ended, "bytes") == 0)
		fputs("The output has reached its size; --bytes allows more.\n", stderr);
	if (session->missed)
		fputs("They came faster than they were read: choose fewer, or a smaller --snapshot.\n",
		      stderr);
}

static int follow(struct session *session, const char *router)
{
	int error = capture_output_open(&session->output, router);

	if (!error && !session->output.json)
		fprintf(stderr, "Capturing on %s; Ctrl-C ends it.\n", router);
	while (!error && !session->ended)
		error = take_turn(session);
	if (error == OUTPUT_AT_BOUND) {
		session->ended = "bytes";
		error = 0;
	}

	int closing = capture_output_close(&session->output, session->missed);

	error = error ?: closing;
	if (error == -EPIPE) {
		session->ended = session->ended ?: "reader";
	} else if (error) {
		fprintf(stderr, "%s: cannot write the capture: %s\n",
		        session->output.options->out ?: "shunt", strerror(-error));
		return EXIT_FAILURE;
	}
	summarize(session);
	return session->router_lost ? EXIT_FAILURE : EXIT_SUCCESS;
}

/* The file is not touched until the router has agreed. */
static int run(const struct global_options *global, int argc, char **argv)
{
	struct capture_options options;
	struct session session = {.output = {.options = &options, .json = global->json}};
	json_t *request = NULL;
	int status = capture_options_read(argc, argv, &options, &request);

	if (status != EXIT_SUCCESS)
		return status;
	if (client_open(&session.client, global->socket) != 0) {
		json_decref(request);
		return EXIT_FAILURE;
	}

	json_t *answer = client_ask(&session.client, request);

	status = EXIT_FAILURE;
	if (answer) {
		catch_signals();
		session.output.ports = json_object_get(answer, "ports");
		status = follow(&session, json_string_value(json_object_get(answer, "router")));
	}
	json_decref(answer);
	client_close(&session.client);
	return status;
}

const struct command command_capture = {
	.name = "capture",
	.arguments = "[OPTION...]",
	.summary = "copy chosen frames, or drops, to pcapng or to the screen",
	.help = "Copies frames as they arrive and leave, or as they are dropped, and prints a line for\n"
		"each. With --out it writes pcapng, in which a drop's reason is the frame's comment.\n"
		"It ends at a limit or on Ctrl-C, and says how many frames it missed.\n\n",
	.print_more_help = capture_options_print_help,
	.run = run,
};

/*
 * The benchmark's traffic generator and sink, for one memif link.
 *
 * It prints "listening" if it is the server, then "connected". After that it runs one trial for
 * each line of JSON on its standard input, and answers with a line. SIGUSR1 ends a trial's current
 * phase.
 */
#include <err.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>

#include "tests/bench/generator/messages.h"

enum {
	EXIT_USAGE = 2,
	MIN_LOG2_SLOTS = 6,
	MAX_BUFFER_SIZE = 2048,
	MAX_RX_QUEUE = 7
};
enum {
	MAX_GROWTH = 4 * (TRAFFIC_MAX_DEPTH + 1)
}; /* pushed labels and a VLAN tag */

static void say(const char *line)
{
	if (puts(line) < 0 || fflush(stdout))
		err(EXIT_FAILURE, "standard output");
}

static unsigned number(const char *text, const char *name, unsigned least, unsigned most)
{
	char *end;
	unsigned long value = strtoul(text, &end, 10);

	if (end == text || *end || value < least || value > most)
		errx(EXIT_USAGE, "%s is '%s', but must be from %u to %u", name, text, least, most);
	return value;
}

static int open_link(struct link *link, int argc, char **argv)
{
	if (argc == 3 && strcmp(argv[1], "server") == 0) {
		int error = link_listen(link, argv[2]);

		if (error)
			return error;
		say("listening");
		return link_accept(link);
	}
	if (argc == 6 && strcmp(argv[1], "client") == 0) {
		const struct link_layout layout = {
			.log2_slots =
				number(argv[3], "LOG2_SLOTS", MIN_LOG2_SLOTS, LINK_MAX_LOG2_SLOTS),
			.buffer_size = number(argv[4], "BUFFER_SIZE", TRAFFIC_HEADER_ROOM,
		                              MAX_BUFFER_SIZE),
			.rx_queue = number(argv[5], "RX_QUEUE", 0, MAX_RX_QUEUE),
		};

		return link_connect(link, argv[2], &layout);
	}
	errx(EXIT_USAGE, "expected: server SOCKET | client SOCKET LOG2_SLOTS BUFFER_SIZE RX_QUEUE");
}

static void serve(struct link *link, const char *line)
{
	static struct traffic_source traffic; /* its random sequence runs on from trial to trial */
	static struct trial_result result;
	struct traffic_spec traffic_spec;
	struct trial_spec trial_spec;
	json_error_t error;
	json_t *request = json_loads(line, 0, &error);

	if (!request || messages_read_request(request, &traffic_spec, &trial_spec, &error))
		errx(EXIT_FAILURE, "bad request: %s", error.text);
	json_decref(request);
	if (traffic_init(&traffic, &traffic_spec))
		errx(EXIT_FAILURE, "bad request: the traffic is outside the limits of traffic.h");
	for (uint32_t i = 0; link->buffer_size && i < traffic_spec.n_sizes; i++)
		if (traffic_spec.sizes[i] + MAX_GROWTH > link->buffer_size)
			errx(EXIT_FAILURE, "bad request: frames of %u bytes need larger buffers",
			     traffic_spec.sizes[i]);

	trial_run(link, &traffic, &trial_spec, &result);

	json_t *reply = messages_make_reply(&traffic_spec, &result);
	if (json_dumpf(reply, stdout, JSON_COMPACT))
		errx(EXIT_FAILURE, "cannot write the reply");
	say("");
	json_decref(reply);
}

static void on_signal(int number)
{
	(void)number;
	trial_end_phase();
}

int main(int argc, char **argv)
{
	const struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
	struct link link;
	char line[1024];
	int error = open_link(&link, argc, argv);

	if (error)
		errx(EXIT_FAILURE, "%s: %s", argv[2], strerror(-error));
	sigaction(SIGUSR1, &action, NULL);
	say("connected");
	while (fgets(line, sizeof(line), stdin))
		serve(&link, line);
	return EXIT_SUCCESS;
}

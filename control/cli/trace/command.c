/*
 * `shunt trace`: asks what would become of a packet. Of a file, it asks the `shuntd` beside it,
 * which has the fast path.
 */
#include <inttypes.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include "config/store/array.h"
#include "control/cli/client.h"
#include "control/cli/programs.h"
#include "control/cli/trace/sketch.h"
#include "control/cli/trace/words.h"
#include "control/hex.h"
#include "control/replay/reader.h"

struct options {
	const char *config, *port, *hex, *capture;
	uint32_t number;
	bool readdress;
	struct sketch sketch;
};

enum {
	GENERAL = 1,
	DESCRIBING,
	GIVING
};

#define AT(field) .offset = offsetof(struct options, field)
#define PART(field) AT(sketch.field), .tags = DESCRIBING

/* clang-format off */
static const struct flag flags[] = {
	{"port", "PORT", "where the packet arrives", flag_text, AT(port), .tags = GENERAL},
	{"config", "FILE", "trace through this file, and not the running router",
	 flag_path, AT(config), .tags = GENERAL},

	{"labels", "N,...", "its labels, top first", sketch_flag_labels, PART(stack)},
	{"source", "ADDRESS", "(192.0.2.1, or 2001:db8::1)", sketch_flag_address, PART(source)},
	{"destination", "ADDRESS", "(198.51.100.1, or 2001:db8::2)",
	 sketch_flag_address, PART(destination)},
	{"protocol", "NAME", "udp (the default), tcp, sctp, icmp or a number",
	 sketch_flag_protocol, PART(protocol), .most = UINT8_MAX},
	{"source-port", "N", "(49152)", flag_count, PART(source_port), .most = UINT16_MAX},
	{"destination-port", "N", "(9)", flag_count, PART(destination_port), .most = UINT16_MAX},
	{"flow-label", "N", "of IPv6 (0)", flag_count, PART(flow_label), .most = IPV6_FLOW_LABEL},
	{"ttl", "N", "of its labels and of IP (64)", flag_count, PART(ttl), .most = UINT8_MAX},
	{"class", "N", "its labels' traffic class (0)", flag_count, PART(traffic_class), .most = 7},
	{"dscp", "N", "of IP: a number, or a name such as ef (0)", sketch_flag_dscp, PART(dscp)},
	{"size", "BYTES", "of the IP packet (64)",
	 flag_count, PART(size), .least = 1, .most = SKETCH_MAX_SIZE},
	{"may-fragment", NULL, "IPv4 without DF", flag_switch, PART(may_fragment)},

	{"hex", "DIGITS", "an Ethernet frame", flag_text, AT(hex), .tags = GIVING},
	{"capture", "FILE", "each frame of a pcap or pcapng file",
	 flag_path, AT(capture), .tags = GIVING},
	{"number", "N", "only that frame of it, counting from 1",
	 flag_count, AT(number), .least = 1, .most = UINT32_MAX, .tags = GIVING},
	{"readdress", NULL, "give the frames the port's MAC, and its VLAN tag",
	 flag_switch, AT(readdress), .tags = GIVING},
};
/* clang-format on */

static const struct flag_table table = {&command_trace, flags, ARRAY_LENGTH(flags)};

struct session {
	const struct options *options;
	bool json;
	struct client client;
	pid_t offline; /* or 0 */
};

static int read_options(int argc, char **argv, struct options *options)
{
	bool given[ARRAY_LENGTH(flags)] = {0}, described = false;
	int status = flags_read(&table, argc, argv, options, given, NULL);

	if (status != EXIT_SUCCESS)
		return status;
	for (size_t i = 0; i < ARRAY_LENGTH(flags); i++)
		described |= given[i] && flags[i].tags == DESCRIBING;
	if (!options->port || !text_is_printable(options->port))
		return command_usage_error(&command_trace,
		                           "--port must name where the packet arrives");
	if (described + !!options->hex + !!options->capture > 1)
		return command_usage_error(
			&command_trace,
			"give the packet in one way: by its fields, --hex or --capture");
	if (options->number && !options->capture)
		return command_usage_error(&command_trace, "--number needs --capture");
	if (!options->hex && !options->capture && !options->sketch.stack.depth &&
	    !options->sketch.destination.version)
		return command_usage_error(
			&command_trace,
			"a packet is needed: give --labels, --destination, --hex or --capture");
	options->readdress |= described;
	return EXIT_SUCCESS;
}

static int make_frame(const struct options *options, struct packet_buffer *packet)
{
	packet_init(packet);
	if (!options->hex)
		return sketch_build(&options->sketch, packet)
		               ? EXIT_SUCCESS
		               : command_usage_error(
					 &command_trace,
					 "--source and --destination must both be IPv4, or both IPv6");

	ssize_t size = hex_parse(options->hex, packet->head, PACKET_ROOM);

	if (size <= 0)
		return command_usage_error(&command_trace,
		                           "--hex takes from 1 to %d pairs of hexadecimal digits",
		                           PACKET_ROOM);
	packet->size = size;
	return EXIT_SUCCESS;
}

/* It says itself what is wrong with the file. */
static int start_offline(struct session *session)
{
	char folder[PATH_MAX], shuntd[PATH_MAX + sizeof("/shuntd")];
	char *const words[] = {shuntd, "--trace", "--config", (char *)session->options->config,
	                       NULL};
	posix_spawn_file_actions_t actions;
	int ends[2];

	snprintf(shuntd, sizeof(shuntd), "%s/shuntd", programs_folder(folder));

	int error = socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends) == 0 ? 0 : -errno;

	if (!error) {
		posix_spawn_file_actions_init(&actions);
		posix_spawn_file_actions_adddup2(&actions, ends[1], STDIN_FILENO);
		posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);
		error = -posix_spawn(&session->offline, shuntd, &actions, NULL, words, environ);
		posix_spawn_file_actions_destroy(&actions);
		close(ends[1]);
		error = error ?: client_adopt(&session->client, ends[0], "shuntd", 0);
	}
	if (error)
		fprintf(stderr, "shunt: cannot run %s: %s\n", shuntd, strerror(-error));
	session->client.quiet = true;
	return error;
}

static bool finish(struct session *session)
{
	int status = 0;

	client_close(&session->client);
	if (session->offline && waitpid(session->offline, &status, 0) > 0 && WIFSIGNALED(status))
		fprintf(stderr, "shunt: shuntd ended on SIG%s\n", sigabbrev_np(WTERMSIG(status)));
	return status == 0;
}

/* `number` is the frame's in a capture, or 0. */
static bool trace(struct session *session, const struct packet_buffer *packet, uint64_t number)
{
	const struct options *options = session->options;
	json_t *answer = client_ask(
		&session->client,
		json_pack("{ss ss so sb}", "command", "trace", "port", options->port, "frame",
	                  hex_string(packet->head, packet->size), "readdress", options->readdress));

	if (!answer)
		return false;
	if (session->json) {
		if (number)
			json_object_set_new(answer, "number", json_integer((json_int_t)number));
		json_dumpf(answer, stdout, 0);
		putchar('\n');
	} else {
		if (number && !options->number)
			printf("%sFrame %" PRIu64 "\n", number > 1 ? "\n" : "", number);
		trace_words_print(answer);
	}
	json_decref(answer);
	return true;
}

/* What a snapshot length has cut off is taken for zeros, since only headers and sizes decide. */
static bool trace_capture(struct session *session, struct reader *reader,
                          struct packet_buffer *packet)
{
	uint64_t wanted = session->options->number, n_frames = 0;
	struct input_frame frame;
	int status;

	while ((status = reader_next(reader, &frame)) > 0 && !ferror(stdout)) {
		if (++n_frames < wanted)
			continue;
		packet_init(packet);
		packet_append(packet, NULL, MIN(frame.size, PACKET_ROOM));
		memcpy(packet->head, frame.bytes, MIN(frame.captured, packet->size));
		if (!trace(session, packet, n_frames))
			return false;
		if (wanted)
			return true;
	}
	if (status == 0 && (wanted || n_frames == 0)) {
		fprintf(stderr, "%s: there is no frame %" PRIu64 "; it has %" PRIu64 "\n",
		        reader->path, MAX(wanted, 1), n_frames);
		return false;
	}
	return status == 0;
}

static int run(const struct global_options *global, int argc, char **argv)
{
	struct options options = {.sketch = sketch_defaults};
	struct session session = {.options = &options, .json = global->json};
	struct reader reader = {0};
	struct packet_buffer packet;
	int status = read_options(argc, argv, &options) ?: make_frame(&options, &packet);

	if (status != EXIT_SUCCESS)
		return status;

	bool done = (!options.capture || reader_open(&reader, options.capture) == 0) &&
	            (options.config ? start_offline(&session)
	                            : client_open(&session.client, global->socket)) == 0;

	if (done) {
		done = options.capture ? trace_capture(&session, &reader, &packet)
		                       : trace(&session, &packet, 0);
		done &= finish(&session);
	}
	reader_close(&reader);
	return done ? EXIT_SUCCESS : EXIT_FAILURE;
}

static void print_more_help(void)
{
	flags_print_help(&table, GENERAL);
	puts("\nThe packet, by its fields:");
	flags_print_help(&table, DESCRIBING);
	puts("\nOr as it is on the wire:");
	flags_print_help(&table, GIVING);
}

const struct command command_trace = {
	.name = "trace",
	.arguments = "--port PORT [--config FILE] PACKET...",
	.summary = "show what would happen to a packet, step by step",
	.help = "Runs one packet through the router's real forwarding code, and prints each decision,\n"
		"the member of a group that it takes, and the frame that would leave. Nothing is sent,\n"
		"and no counter moves. A packet that would be dropped is an answer, not a failure.\n\n",
	.print_more_help = print_more_help,
	.run = run,
};

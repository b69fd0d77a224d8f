/*
 * `shuntd`: its command line.
 */
#include <getopt.h>
#include <stdlib.h>
#include <string.h>

#include "control/daemon.h"
#include "control/replay/replay.h"
#include "control/trace/trace.h"
#include "control/unix_socket.h"

enum {
	EXIT_USAGE = 2,
	CARRY_ON = -1
};

static const char usage[] =
	"Usage: shuntd --config FILE [--socket PATH] [--state DIR] [-- EAL ARGUMENTS]\n";

static const char help[] =
	"\nRuns the router in the foreground, until SIGTERM or SIGINT. SIGHUP applies FILE again.\n\n"
	"  --config FILE  the router's configuration\n"
	"  --socket PATH  where it answers `shunt` (default: " DEFAULT_SOCKET ")\n"
	"  --state DIR    keep the last confirmed `shunt apply` there, and start with it until\n"
	"                 FILE changes; without this, nothing is stored\n"
	"  -- ARGUMENTS   for DPDK, beside those that shuntd works out itself\n"
	"  -h, --help     print this\n"
	"  --version      print the version\n"
	"\n`shunt replay` runs it with --in, --out and --json, and `shunt trace` with --trace.\n"
	"SHUNT_FAST_PATH=baseline or avx2 in the environment picks a build of the forwarding loop.\n"
	"\nExit status: 0 stopped on request, 1 refused or failed, 2 wrong usage.\n";

struct command_line {
	struct daemon_options daemon;
	struct replay_options replay;
	bool trace;
};

static int usage_error(const char *problem, const char *word)
{
	fprintf(stderr, "shuntd: %s%s\n%sTry 'shuntd --help'.\n", problem, word, usage);
	return EXIT_USAGE;
}

/* Returns an exit status, or CARRY_ON. */
static int parse(int argc, char **argv, struct command_line *line)
{
	static const struct option options[] = {
		{"config", required_argument, NULL, 'c'}, {"socket", required_argument, NULL, 's'},
		{"in", required_argument, NULL, 'i'},     {"out", required_argument, NULL, 'o'},
		{"json", no_argument, NULL, 'j'},         {"help", no_argument, NULL, 'h'},
		{"version", no_argument, NULL, 'v'},      {"state", required_argument, NULL, 't'},
		{"trace", no_argument, NULL, 'T'},        {0},
	};

	for (int option; (option = getopt_long(argc, argv, "+:h", options, NULL)) != -1;) {
		switch (option) {
		case 'c':
			line->daemon.config = optarg;
			break;
		case 's':
			line->daemon.socket = optarg;
			break;
		case 't':
			line->daemon.state = optarg;
			break;
		case 'i':
			line->replay.inputs[line->replay.n_inputs++] = optarg;
			break;
		case 'o':
			line->replay.folder = optarg;
			break;
		case 'j':
			line->replay.json = true;
			break;
		case 'T':
			line->trace = true;
			break;
		case 'h':
			printf("%s%s", usage, help);
			return EXIT_SUCCESS;
		case 'v':
			puts("shuntd " SHUNT_VERSION);
			return EXIT_SUCCESS;
		default:
			return usage_error(option == ':' ? "a value is needed after "
			                                 : "unknown option ",
			                   argv[optind - 1]);
		}
	}
	if (optind < argc && strcmp(argv[optind - 1], "--") != 0)
		return usage_error("unexpected argument ", argv[optind]);
	if (!line->daemon.config)
		return usage_error("--config is needed", "");
	if (!*line->daemon.socket)
		return usage_error("--socket needs a path", "");
	if (line->daemon.state && !*line->daemon.state)
		return usage_error("--state needs a path", "");
	if (!line->replay.folder != !line->replay.n_inputs)
		return usage_error("--in and --out go together", "");
	line->daemon.eal_arguments = argv + optind;
	return CARRY_ON;
}

static int run_offline(const struct command_line *line)
{
	struct router_config *config;
	int error = router_config_load(line->daemon.config, stderr, &config);

	if (!error)
		error = line->trace ? trace_serve(config) : replay_run(config, &line->replay);
	router_config_free(config);
	return error;
}

static int run(struct command_line *line)
{
	const char *name = getenv("SHUNT_FAST_PATH");
	const struct fast_path *fast_path = fast_path_choose(name && *name ? name : NULL);

	if (!fast_path) {
		fprintf(stderr,
		        "shuntd: SHUNT_FAST_PATH is '%s'; it may be baseline, or avx2 on a "
		        "CPU that has it\n",
		        name);
		return EXIT_FAILURE;
	}
	line->daemon.fast_path = line->replay.fast_path = fast_path;

	int error =
		line->trace || line->replay.folder ? run_offline(line) : daemon_run(&line->daemon);

	return error ? EXIT_FAILURE : EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
	const char *inputs[argc];
	struct command_line line = {.daemon.socket = DEFAULT_SOCKET, .replay.inputs = inputs};
	int status = parse(argc, argv, &line);

	return status == CARRY_ON ? run(&line) : status;
}

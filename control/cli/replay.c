/*
 * `shunt replay`: checks its command line, and becomes the `shuntd` beside it, which has the fast
 * path.
 */
#include <errno.h>
#include <getopt.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "control/cli/command.h"
#include "control/cli/programs.h"

struct words {
	char **list;
	int count, n_inputs;
};

static void add_option(struct words *words, const char *option, const char *value)
{
	words->list[words->count++] = (char *)option;
	if (value)
		words->list[words->count++] = (char *)value;
}

static bool is_input(const char *word)
{
	const char *equals = word ? strchr(word, '=') : NULL;

	return equals && equals > word && equals[1];
}

/* One --in may be followed by several inputs. */
static int translate(int argc, char **argv, struct words *words)
{
	static const struct option options[] = {
		{"in", required_argument, NULL, 'i'}, {"out", required_argument, NULL, 'o'}, {0}};
	const struct command *self = &command_replay;
	const char *file = NULL, *folder = NULL;

	for (int option; (option = getopt_long(argc, argv, "-:", options, NULL)) != -1;) {
		if (option == 'i' && !is_input(optarg))
			return command_usage_error(self, "--in takes PORT=CAPTURE, not '%s'",
			                           optarg);
		if (option == 'i' || (option == 1 && words->n_inputs > 0 && is_input(optarg))) {
			add_option(words, "--in", optarg);
			words->n_inputs++;
		} else if (option == 'o') {
			folder = optarg;
		} else if (option == 1 && !file) {
			file = optarg;
		} else {
			return command_usage_error(self, "%s '%s'",
			                           option == ':' ? "a value is needed after"
			                                         : "unexpected",
			                           argv[optind - 1]);
		}
	}
	if (!file || words->n_inputs == 0 || !folder || !*folder)
		return command_usage_error(self,
		                           "a configuration file, --in and --out are all needed");
	add_option(words, "--config", file);
	add_option(words, "--out", folder);
	return EXIT_SUCCESS;
}

static int run(const struct global_options *options, int argc, char **argv)
{
	char folder[PATH_MAX], shuntd[PATH_MAX + sizeof("/shuntd")] = "";
	char *list[2 * argc + 2];
	struct words words = {.list = list};

	add_option(&words, shuntd, options->json ? "--json" : NULL);

	int status = translate(argc, argv, &words);

	if (status != EXIT_SUCCESS)
		return status;
	list[words.count] = NULL;
	snprintf(shuntd, sizeof(shuntd), "%s/shuntd", programs_folder(folder));
	execv(shuntd, list);
	fprintf(stderr, "shunt: cannot run %s: %s\n", shuntd, strerror(errno));
	return EXIT_FAILURE;
}

const struct command command_replay = {
	.name = "replay",
	.arguments = "FILE --in PORT=CAPTURE... --out DIR",
	.summary = "run captures through a configuration, without devices or root",
	.help = "Runs captures through the router's real fast path, as FILE configures it, and\n"
		"prints what became of their frames. The same input always gives the same output.\n\n"
		"  --in PORT=CAPTURE  Ethernet frames that arrive on PORT, as pcap or pcapng\n"
		"  --out DIR          where to write PORT.pcap, with what each port sends\n",
	.run = run,
};

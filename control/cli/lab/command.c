/*
 * `shunt lab`: a network file as real routers on one machine. This file picks the verb.
 */
#include <stdlib.h>

#include "config/store/array.h"
#include "config/suggest.h"
#include "control/cli/lab/verbs.h"

enum {
	HELP_INDENT = 27
};

struct verb {
	const char *name, *operands, *summary;
	verb_action *run;
	uint32_t least_operands, most_operands;
	unsigned flags;
};

/* clang-format off */
static const struct verb verbs[] = {
	{"run", "", "build a lab, measure it for a time, and remove it",
	 verb_run, 0, 0, LAB_FLAGS_NAME | LAB_FLAGS_BUILD | LAB_FLAGS_TIME},
	{"up", "", "build a lab, and leave it running", verb_up, 0, 0, LAB_FLAGS_NAME | LAB_FLAGS_BUILD},
	{"down", "", "remove it", verb_down, 0, 0, LAB_FLAGS_NAME},
	{"list", "", "name the labs that are up", verb_list, 0, 0, 0},
	{"status", "", "show each link's state and load", verb_status, 0, 0, LAB_FLAGS_NAME},
	{"watch", "", "print a line for each second", verb_watch, 0, 0, LAB_FLAGS_NAME | LAB_FLAGS_TIME},
	{"enter", "NODE [-- COMMAND]", "run a command or a shell beside a router",
	 verb_enter, 1, FLAG_MAX_WORDS, LAB_FLAGS_NAME},
	{"fail", "LINK", "cut a link, a node's links, A-B, or the busiest", verb_event, 1, 1, LAB_FLAGS_NAME},
	{"restore", "LINK", "mend them, or all", verb_event, 1, 1, LAB_FLAGS_NAME},
	{"demand", "DEMAND RATE", "set a demand's rate, as its file would", verb_event, 2, 2, LAB_FLAGS_NAME},
	{"surge", "[DEMAND] FACTOR", "set demands to a multiple of their first rates",
	 verb_event, 1, 2, LAB_FLAGS_NAME},
	{"restart", "NODE", "kill a router, and start it again", verb_event, 1, 1, LAB_FLAGS_NAME},
};
/* clang-format on */

static int run_verb(const struct verb *verb, const struct global_options *global, int argc,
                    char **argv)
{
	struct lab_options options;
	int status = lab_options_parse(argc, argv, verb->flags, &options);

	if (status != EXIT_SUCCESS)
		return status;
	if (global->socket)
		return command_usage_error(&command_lab,
		                           "a lab is found by --name, not by --socket");
	if (options.operands.count > verb->most_operands)
		return command_usage_error(
			&command_lab, "unexpected %s",
			text_quote(options.operands.words[verb->most_operands]).text);
	if (options.operands.count < verb->least_operands)
		return command_usage_error(&command_lab, "lab %s takes %s", verb->name,
		                           verb->operands);
	options.json = global->json;
	return verb->run(verb->name, &options);
}

static int run(const struct global_options *global, int argc, char **argv)
{
	struct suggestion suggestion = {.word = argc > 1 ? argv[1] : ""};

	for (size_t i = 0; i < ARRAY_LENGTH(verbs); i++) {
		if (strcmp(suggestion.word, verbs[i].name) == 0)
			return run_verb(&verbs[i], global, argc - 1, argv + 1);
		suggestion_consider(&suggestion, verbs[i].name);
	}
	return command_usage_error(&command_lab, "a verb comes first; %s",
	                           suggestion_phrase(&suggestion, "see --help").text);
}

static void print_more_help(void)
{
	putchar('\n');
	for (const struct verb *verb = verbs; verb < verbs + ARRAY_LENGTH(verbs); verb++) {
		int width = printf("  %s %s", verb->name, verb->operands);

		printf("%*s %s\n", HELP_INDENT - width, "", verb->summary);
	}
	puts("\nA DEMAND is a name, or A-B for those from node A to node B, where * is any node.\n"
	     "The last five verbs are also the events of --at: fail=a-b, demand=a-b:10M, surge=1.5.");
	lab_options_print_help();
}

const struct command command_lab = {
	.name = "lab",
	.arguments = "VERB [OPTION...]",
	.summary = "run a network of real routers, with traffic, on this machine",
	.help = "Turns a network file into real routers in network namespaces, joins them by shaped\n"
		"links, and sends the demands as many even flows, with all rates scaled alike. It\n"
		"needs no root where user namespaces are allowed, and leaves nothing behind.\n",
	.print_more_help = print_more_help,
	.run = run,
};

/*
 * `shunt balancing`: says or sets how much a running router may move of its own accord.
 */
#include <getopt.h>
#include <stdlib.h>
#include <string.h>

#include "config/units.h"
#include "control/cli/client.h"
#include "control/cli/command.h"

static const char *mode_of(const char *verb)
{
	static const char *const modes[][2] = {
		{"freeze", "frozen"}, {"observe", "observing"}, {"resume", "active"}};

	for (size_t i = 0; i < sizeof(modes) / sizeof(*modes); i++) {
		if (strcmp(modes[i][0], verb) == 0)
			return modes[i][1];
	}
	return NULL;
}

static void describe(const json_t *answer)
{
	printf("Balancing is %s, and moves at most %g%% of the traffic in a round.\n",
	       json_string_value(json_object_get(answer, "mode")),
	       100 * json_number_value(json_object_get(answer, "max_move")));
}

static int run(const struct global_options *options, int argc, char **argv)
{
	static const struct option known[] = {{"max-move", required_argument, NULL, 'm'}, {0}};
	const char *mode = NULL, *advice;
	bool capped = false;
	double max_move = 0;
	int option;

	while ((option = getopt_long(argc, argv, ":", known, NULL)) != -1) {
		if (option != 'm')
			return command_usage_error(&command_balancing,
			                           option == ':' ? "%s needs a value"
			                                         : "unknown option '%s'",
			                           argv[optind - 1]);
		if (share_parse(optarg, &max_move, &advice) != 0)
			return command_usage_error(&command_balancing, "--max-move '%s': %s",
			                           optarg, advice);
		capped = true;
	}
	if (optind < argc)
		mode = mode_of(argv[optind]);
	if (argc - optind > (mode != NULL))
		return command_usage_error(&command_balancing,
		                           "say one of freeze, observe and resume, or nothing");
	return client_command(options,
	                      json_pack("{ss ss* so*}", "command", "balancing", "mode", mode,
	                                "max_move", capped ? json_real(max_move) : NULL),
	                      describe);
}

const struct command command_balancing = {
	.name = "balancing",
	.arguments = "[freeze | observe | resume] [--max-move SHARE]",
	.summary = "freeze balancing, only observe, or cap what it moves",
	.help = "Says how much the router may move of its own accord, after any change. Traffic\n"
		"leaves a failed or drained link in every mode. A restart ends the change.\n"
		"\n"
		"  freeze            keep every split and path as it is\n"
		"  observe           decide, and say so in 'shunt show history', but move nothing\n"
		"  resume            balance again\n"
		"  --max-move SHARE  move at most this much of the traffic in a round, like 5%\n",
	.run = run,
};

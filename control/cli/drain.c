/*
 * `shunt drain`: moves traffic off a link or a router before maintenance, or lets it back.
 */
#include <stdlib.h>
#include <string.h>

#include "control/cli/client.h"
#include "control/cli/command.h"

static void describe(const json_t *answer)
{
	bool drained = json_is_true(json_object_get(answer, "drained"));
	bool changed = json_is_true(json_object_get(answer, "changed"));

	printf("The %s %s is %s %s.\n", json_string_value(json_object_get(answer, "kind")),
	       json_string_value(json_object_get(answer, "name")), changed ? "now" : "already",
	       drained ? "drained" : "in use");
	if (!json_is_true(json_object_get(answer, "shared")))
		puts("This router sends no reports, so give the other head ends the same order.");
	if (drained)
		puts("'shunt show links' says what is still on it.");
}

static int run(const struct global_options *options, int argc, char **argv)
{
	const char *name = NULL;
	bool undo = false;

	for (int i = 1; i < argc; i++) {
		if (strcmp(argv[i], "--undo") == 0)
			undo = true;
		else if (argv[i][0] == '-')
			return command_usage_error(&command_drain, "unknown option '%s'", argv[i]);
		else if (name)
			return command_usage_error(&command_drain, "name one link or router");
		else
			name = argv[i];
	}

	json_t *request =
		json_pack("{ss ss* sb}", "command", "drain", "name", name, "undo", (int)undo);

	if (!request)
		return command_usage_error(&command_drain, "the name is not UTF-8");
	return client_command(options, request, describe);
}

const struct command command_drain = {
	.name = "drain",
	.arguments = "[--undo] [LINK | ROUTER]",
	.summary = "move traffic off a link or a router before maintenance",
	.help = "Moves the traffic whose paths Shunt computes off a link, in both directions, or off\n"
		"all of a router's links. What has no other way stays. Without a name, it drains the\n"
		"router that is asked. A link goes by its name, or as FROM-TO.\n"
		"\n"
		"With reports, every router follows the order, and any of them can lift it.\n"
		"'shunt show drains' lists the orders in force.\n"
		"\n"
		"  --undo  put it back in use\n",
	.run = run,
};

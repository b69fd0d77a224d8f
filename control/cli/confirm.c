/*
 * `shunt confirm`: keeps a change that would otherwise be rolled back.
 */
#include "control/cli/outcome.h"

static void conclude(const json_t *answer)
{
	puts(json_is_true(json_object_get(answer, "stored")) ? "Confirmed, and stored."
	                                                     : "Confirmed.");
}

static int run(const struct global_options *options, int argc, char **argv)
{
	(void)argv;
	if (argc > 1)
		return command_usage_error(&command_confirm, "confirm takes no arguments");
	return outcome_command(options, json_pack("{ss}", "command", "confirm"), conclude);
}

const struct command command_confirm = {
	.name = "confirm",
	.arguments = "[--json]",
	.summary = "keep the change that 'apply --confirm' made",
	.help = "Keeps the change that 'shunt apply --confirm SECONDS' made. It fails if no change\n"
		"waits for that, as when the time has run out.\n",
	.run = run,
};

/*
 * `shunt rollback`: undoes the last change of configuration.
 */
#include "control/cli/outcome.h"

static void conclude(const json_t *answer)
{
	if (!outcome_print_counts(answer, "Rolled back"))
		puts("Rolled back, which made no difference.");
}

static int run(const struct global_options *options, int argc, char **argv)
{
	(void)argv;
	if (argc > 1)
		return command_usage_error(&command_rollback, "rollback takes no arguments");
	return outcome_command(options, json_pack("{ss}", "command", "rollback"), conclude);
}

const struct command command_rollback = {
	.name = "rollback",
	.arguments = "[--json]",
	.summary = "undo the last change of configuration",
	.help = "Brings back the configuration that was in force before the last change, whether that\n"
		"was confirmed or not, and shows the difference. It goes one step back, so it is safe\n"
		"to repeat. 'shunt show changes' says what it would bring back.\n",
	.run = run,
};

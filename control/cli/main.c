/*
 * `shunt`: takes the global options out of the command line, and hands the rest to one command.
 */
#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "control/cli/command.h"

static const struct command *const commands[] = {
	&command_apply,      &command_balancing, &command_capture,
	&command_check,      &command_confirm,   &command_doctor,
	&command_drain,      &command_init,      &command_keygen,
	&command_lab,        &command_ping,      &command_plan,
	&command_replay,     &command_rollback,  &command_show,
	&command_simulate,   &command_top,       &command_trace,
	&command_traceroute, &command_traffic,   NULL,
};

struct command_line {
	struct global_options options;
	bool help, version;
	int argc; /* what is left, from the command's name on */
	char **argv;
};

static void print_usage(const struct command *command, FILE *out)
{
	if (command)
		fprintf(out, "Usage: shunt %s %s\n", command->name, command->arguments);
	else
		fputs("Usage: shunt [OPTION...] COMMAND [ARGUMENT...]\n", out);
}

static void print_help(const struct command *command)
{
	print_usage(command, stdout);
	if (command) {
		printf("\n%s", command->help);
		if (command->print_more_help)
			command->print_more_help();
	} else {
		puts("\nCommands:");
		for (const struct command *const *each = commands; *each; each++)
			printf("  %-14s %s\n", (*each)->name, (*each)->summary);
	}
	puts("\nOptions, before or after the command:\n"
	     "  --socket PATH  the router's socket (default: /run/shunt/shuntd.sock)\n"
	     "  --json         print data as JSON\n"
	     "  -h, --help     describe the program, or the command\n"
	     "  --version      print the version\n"
	     "\nExit status: 0 done, 1 refused or failed, 2 wrong usage.");
}

int command_usage_error(const struct command *command, const char *format, ...)
{
	va_list arguments;

	fputs("shunt: ", stderr);
	va_start(arguments, format);
	vfprintf(stderr, format, arguments);
	va_end(arguments);
	fputc('\n', stderr);
	print_usage(command, stderr);
	fprintf(stderr, "Try 'shunt %s%s--help'.\n", command ? command->name : "",
	        command ? " " : "");
	return EXIT_USAGE;
}

static const struct command *find_command(const char *name)
{
	for (const struct command *const *each = commands; *each; each++)
		if (strcmp((*each)->name, name) == 0)
			return *each;
	return NULL;
}

/* Not getopt, which would have to know every command's own options to step over them. */
static int take_global_options(int argc, char **argv, struct command_line *line)
{
	static const char socket_prefix[] = "--socket=";
	int i;

	line->argv = argv + 1;
	for (i = 1; i < argc && strcmp(argv[i], "--") != 0; i++) {
		if (strcmp(argv[i], "--json") == 0)
			line->options.json = true;
		else if (strcmp(argv[i], "--help") == 0 || strcmp(argv[i], "-h") == 0)
			line->help = true;
		else if (strcmp(argv[i], "--version") == 0)
			line->version = true;
		else if (strncmp(argv[i], socket_prefix, strlen(socket_prefix)) == 0)
			line->options.socket = argv[i] + strlen(socket_prefix);
		else if (strcmp(argv[i], "--socket") == 0)
			line->options.socket = i + 1 < argc ? argv[++i] : "";
		else
			line->argv[line->argc++] = argv[i];
	}
	while (i < argc)
		line->argv[line->argc++] = argv[i++];
	line->argv[line->argc] = NULL;

	if (line->options.socket && !line->options.socket[0])
		return command_usage_error(NULL, "--socket needs a path");
	return EXIT_SUCCESS;
}

static int run(int argc, char **argv)
{
	struct command_line line = {0};
	const struct command *command = NULL;
	int status = take_global_options(argc, argv, &line);

	if (status != EXIT_SUCCESS)
		return status;
	if (line.version) {
		puts("shunt " SHUNT_VERSION);
		return EXIT_SUCCESS;
	}
	if (line.argc > 0) {
		const char *word = line.argv[0];

		command = find_command(word);
		if (!command)
			return command_usage_error(NULL, "unknown %s '%s'",
			                           word[0] == '-' ? "option" : "command", word);
	}
	if (line.help) {
		print_help(command);
		return EXIT_SUCCESS;
	}
	if (!command)
		return command_usage_error(NULL, "a command is needed");
	return command->run(&line.options, line.argc, line.argv);
}

int main(int argc, char **argv)
{
	int status = run(argc, argv);

	/* A script must not take half of the output, as on a full disk, for all of it. */
	if (fflush(stdout) != 0 || ferror(stdout)) {
		fprintf(stderr, "shunt: cannot write the output: %s\n", strerror(errno));
		return EXIT_FAILURE;
	}
	return status;
}

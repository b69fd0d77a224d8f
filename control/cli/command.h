/*
 * The commands of the `shunt` program. Each has a file of its own, a line here, and a line in the
 * table in main.c. The program has one thread.
 */
#ifndef SHUNT_CONTROL_CLI_COMMAND_H
#define SHUNT_CONTROL_CLI_COMMAND_H

#include <stdbool.h>

/* Beside EXIT_SUCCESS, and EXIT_FAILURE for "refused or failed". */
enum {
	EXIT_USAGE = 2
};

/* What may stand before or after any command. */
struct global_options {
	const char *socket; /* NULL if not given */
	bool json;
};

struct command {
	const char *name;
	const char *arguments;         /* for the usage line: "FILE" */
	const char *summary;           /* one line, for the list of commands */
	const char *help;              /* the body of `shunt NAME --help`, ending in a newline */
	void (*print_more_help)(void); /* the part that comes from tables; or NULL */
	/*
	 * Returns the exit status. argv[0] is the command's name, and the global options are gone,
	 * so the rest is ready for getopt_long.
	 */
	int (*run)(const struct global_options *options, int argc, char **argv);
};

extern const struct command command_apply;
extern const struct command command_balancing;
extern const struct command command_capture;
extern const struct command command_check;
extern const struct command command_confirm;
extern const struct command command_doctor;
extern const struct command command_drain;
extern const struct command command_init;
extern const struct command command_keygen;
extern const struct command command_lab;
extern const struct command command_ping;
extern const struct command command_plan;
extern const struct command command_replay;
extern const struct command command_rollback;
extern const struct command command_show;
extern const struct command command_simulate;
extern const struct command command_top;
extern const struct command command_trace;
extern const struct command command_traceroute;
extern const struct command command_traffic;

/* Says what is wrong and how `command` is used, on standard error. Returns EXIT_USAGE. */
int command_usage_error(const struct command *command, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

#endif

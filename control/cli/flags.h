/*
 * A command's options as one table, from which both the parsing and the help come.
 */
#ifndef SHUNT_CONTROL_CLI_FLAGS_H
#define SHUNT_CONTROL_CLI_FLAGS_H

#include <stdint.h>

#include "config/text.h"
#include "control/cli/command.h"

enum {
	FLAG_MAX_WORDS = 256 /* of an option that may be repeated */
};

struct word_list {
	const char *words[FLAG_MAX_WORDS];
	uint32_t count;
};

struct flag;

/* False, with advice, if the text won't do. */
typedef bool flag_parser(const struct flag *flag, const char *text, void *field,
                         struct phrase *advice);

struct flag {
	const char *name, *argument, *help;
	flag_parser *parse;
	size_t offset; /* of its field in the command's options */
	double least, most;
	unsigned tags; /* the command's own */
};

struct flag_table {
	const struct command *command;
	const struct flag *flags;
	size_t n_flags;
};

flag_parser flag_switch;            /* bool */
flag_parser flag_path;              /* const char *; it may be given once */
flag_parser flag_text;              /* likewise */
flag_parser flag_word;              /* struct word_list */
flag_parser flag_number;            /* double, from `least` to `most` */
flag_parser flag_count;             /* uint32_t, likewise */
flag_parser flag_duration;          /* double, in microseconds */
flag_parser flag_rate;              /* double, in bits a second */
flag_parser flag_default_bandwidth; /* struct network_defaults */

/* For parsers. Returns false. */
bool flag_advise(struct phrase *advice, const char *text);

/*
 * Sets the fields of `target`, and `given` for each flag. Other words go to `operands`, and are
 * refused if that is NULL. Returns an exit status.
 */
int flags_read(const struct flag_table *table, int argc, char **argv, void *target, bool *given,
               struct word_list *operands);

/* Lists the flags that have just these tags; with 0, all. */
void flags_print_help(const struct flag_table *table, unsigned tags);

#endif

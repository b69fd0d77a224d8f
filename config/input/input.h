/*
 * A text file held whole in memory, so that its format can be told from its content even if it is a
 * pipe. However it was saved, the text is UTF-8, with a line feed between lines and an ordinary
 * space for each no-break space.
 *
 * The caller owns an input, and one thread at a time may use it.
 */
#ifndef SHUNT_CONFIG_INPUT_INPUT_H
#define SHUNT_CONFIG_INPUT_INPUT_H

#include <stddef.h>

#include "config/report.h"

struct input {
	const struct source *source;
	char *text; /* its only zero byte is the one that ends it */
	size_t size;
};

/* On failure it stops the source and returns false. Release the input in either case. */
bool input_load(struct input *input, const struct source *source);
void input_release(struct input *input);

/* The text from its first word on, past any lines that start with '#'. */
const char *input_first_word(const struct input *input);

/* Whether it is one of our own files, which all have a line that starts "version:". */
bool input_states_version(const struct input *input);

/* Whether it starts as YAML does, or has nothing in it. */
bool input_resembles_yaml(const struct input *input);

#endif

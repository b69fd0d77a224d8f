/*
 * The command line of `shunt capture`, and the request that it makes.
 */
#ifndef SHUNT_CONTROL_CLI_CAPTURE_OPTIONS_H
#define SHUNT_CONTROL_CLI_CAPTURE_OPTIONS_H

#include <jansson.h>

#include "control/cli/flags.h"

struct capture_options {
	const char *port, *direction, *filter;
	uint32_t label;
	struct word_list drops;

	const char *out; /* "-" for standard output; NULL for lines of text */
	uint32_t snapshot, count;
	double duration_us, bytes;
};

/* Returns an exit status. */
int capture_options_read(int argc, char **argv, struct capture_options *options, json_t **request);
void capture_options_print_help(void);

#endif

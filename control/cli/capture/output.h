/*
 * Where captured frames go: a pcapng stream, or lines of text or JSON on standard output.
 */
#ifndef SHUNT_CONTROL_CLI_CAPTURE_OUTPUT_H
#define SHUNT_CONTROL_CLI_CAPTURE_OUTPUT_H

#include <stdio.h>

#include "control/cli/capture/options.h"

enum {
	OUTPUT_AT_BOUND = 1
};

struct capture_output {
	const struct capture_options *options;
	bool json;
	const json_t *ports; /* as the router has listed them */

	/* The rest starts zeroed. */
	FILE *stream;
	uint64_t n_frames, n_bytes;
};

/* Each returns 0 or a negative errno, and explains nothing. Close it even after a failure. */
int capture_output_open(struct capture_output *output, const char *router);
/* OUTPUT_AT_BOUND if the frame would take it past its bound, and so is left out. */
int capture_output_add(struct capture_output *output, const json_t *frame);
int capture_output_flush(struct capture_output *output);
int capture_output_close(struct capture_output *output, uint64_t missed);

#endif

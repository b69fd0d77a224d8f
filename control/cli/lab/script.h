/*
 * The events of --at, in the order of their times.
 */
#ifndef SHUNT_CONTROL_CLI_LAB_SCRIPT_H
#define SHUNT_CONTROL_CLI_LAB_SCRIPT_H

#include "control/cli/lab/events.h"

struct cue {
	double at;
	struct event event;
};

struct script {
	struct cue cues[FLAG_MAX_WORDS];
	uint32_t n_cues;
};

/* Returns an exit status, and says what is wrong. Release the script in any case. */
int script_read(struct script *script, const struct blueprint *blueprint);
void script_release(struct script *script);

#endif

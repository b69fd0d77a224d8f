/*
 * A router's counters at one moment.
 */
#ifndef SHUNT_CONTROL_CLI_TOP_READING_H
#define SHUNT_CONTROL_CLI_TOP_READING_H

#include <stdint.h>

#include "control/cli/client.h"

enum {
	READING_MAX_ROWS = 2000 /* of a view, so that watching a large router does not burden it */
};

struct view_reading {
	json_t *data; /* as `show` has it */
	uint64_t at_us;
	bool cut_short;
};

struct reading {
	struct view_reading workers, ports, groups, drops;
};

/* Returns -EIO if the router did not answer, or -ENOMEM. Release the reading in any case. */
int reading_take(struct client *client, struct reading *reading);
void reading_release(struct reading *reading);

#endif

/*
 * `shunt replay`: captures in, through the router's tables and fast path, and captures out.
 */
#ifndef SHUNT_CONTROL_REPLAY_REPLAY_H
#define SHUNT_CONTROL_REPLAY_REPLAY_H

#include "config/router.h"
#include "dataplane/fast_path.h"

struct router;

struct replay_options {
	const char **inputs; /* PORT=CAPTURE */
	unsigned n_inputs;
	const char *folder;
	bool json;
	const struct fast_path *fast_path;
};

/* A router without devices, whose ports are all up. It must be freed even after a failure. */
int replay_create_router(const struct router_config *config, struct router **router);

/* Prints the totals. A failure is explained on standard error, and leaves the folder as it was. */
int replay_run(const struct router_config *config, const struct replay_options *options);

#endif

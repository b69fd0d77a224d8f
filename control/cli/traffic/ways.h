/*
 * The ways through a router from one port: the labels and routes that would forward a recipe's
 * frames. Flows take them in turn, so each gets its share.
 */
#ifndef SHUNT_CONTROL_CLI_TRAFFIC_WAYS_H
#define SHUNT_CONTROL_CLI_TRAFFIC_WAYS_H

#include "control/cli/traffic/frame.h"

struct way;

struct ways {
	const struct router_config *config;
	const struct config_port *port;
	const struct recipe *recipe;
	struct prefixes *prefixes;
	struct way *list; /* in a random order */
	uint32_t count;
	uint32_t n_left_out; /* labels and routes that were asked for, and would drop the frames */
	int32_t computed_room; /* the most bytes that fit any path of a computed LSP */
	bool computed;         /* it takes some computed LSP to be placed */
};

/* `config`, `port` and `recipe` are set, and the rest is zeroed. Returns 0 or -ENOMEM. */
int ways_find(struct ways *ways);
void ways_release(struct ways *ways);

/* The same number always gives the same flow. There must be a way. */
void ways_make_flow(const struct ways *ways, uint32_t number, struct flow *flow);

#endif

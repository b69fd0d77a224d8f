/*
 * The traffic that the command line of `shunt traffic` asks for.
 */
#ifndef SHUNT_CONTROL_CLI_TRAFFIC_RECIPE_H
#define SHUNT_CONTROL_CLI_TRAFFIC_RECIPE_H

#include <stdbool.h>
#include <stdint.h>

#include "config/address.h"

enum {
	RECIPE_MAX_SIZES = 64,
	RECIPE_MAX_DEPTH = 255
};

/* What the seed's random streams are for. */
enum {
	STREAM_WAYS,
	STREAM_ORDER,
	STREAM_FIRST_FLOW
};

struct recipe {
	const char *config, *port, *out;
	uint32_t n_flows, n_frames, seed;
	double zipf;                      /* 0: the flows are equal */
	uint32_t sizes[RECIPE_MAX_SIZES]; /* with the FCS */
	uint32_t n_sizes;
	uint32_t depth;     /* of a labeled frame's stack */
	uint8_t ip_version; /* 0: either */
	bool labels, routes;
	bool has_mac;
	struct mac_address mac;
};

/* Returns EXIT_SUCCESS, or EXIT_USAGE once it has said what is wrong. */
int recipe_parse(struct recipe *recipe, int argc, char **argv);

#endif

/*
 * Deals a recipe's frames among its flows and sizes, and writes them as a pcap file.
 */
#ifndef SHUNT_CONTROL_CLI_TRAFFIC_CAPTURE_H
#define SHUNT_CONTROL_CLI_TRAFFIC_CAPTURE_H

#include "control/cli/traffic/ways.h"

struct capture_totals {
	uint32_t n_flows; /* that got a frame */
	uint32_t n_grown; /* frames whose headers need more than the size asked for */
	uint32_t n_cut;   /* and those for which it is more than an MTU allows */
	uint64_t bytes;   /* with each frame's FCS */
};

/* Returns 0 or a negative errno. */
int capture_write(const struct ways *ways, const struct frame_link *link, FILE *out,
                  struct capture_totals *totals);

#endif

/*
 * What the command line of `shunt lab` asks for.
 */
#ifndef SHUNT_CONTROL_CLI_LAB_OPTIONS_H
#define SHUNT_CONTROL_CLI_LAB_OPTIONS_H

#include "config/network.h"
#include "control/cli/flags.h"

#define LAB_DEFAULT_NAME "default"
#define LAB_NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789._-"
#define LAB_MAX_PPS 1e6

enum {
	LAB_MAX_NAME = 64
};

/* A flag has one of these, and a verb takes the flags of several. */
enum lab_flag_kind {
	LAB_FLAGS_NAME = 1 << 0,
	LAB_FLAGS_BUILD = 1 << 1,
	LAB_FLAGS_TIME = 1 << 2,
};

/* Zero stands for "not given". */
struct lab_options {
	const char *name;
	const char *network, *demands, *keep;
	struct network_defaults defaults;
	uint32_t slot;

	const char *balance;
	bool live; /* the routers run `balance`; otherwise they are given its plan */
	double interval_us, flowlet_gap_us;
	uint32_t max_paths;
	struct word_list sections;

	double load, scale, pps;
	uint32_t packet_bytes, n_flows, seed;

	uint32_t seconds;
	struct word_list script;

	struct word_list operands;
	bool json;
};

/* argv[0] is the verb, which takes the flags of these `kinds`. Returns an exit status. */
int lab_options_parse(int argc, char **argv, unsigned kinds, struct lab_options *options);
void lab_options_print_help(void);

#endif

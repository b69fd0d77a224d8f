/*
 * What the command line of `shunt simulate` asks for.
 */
#ifndef SHUNT_CONTROL_CLI_SIMULATE_SETTINGS_H
#define SHUNT_CONTROL_CLI_SIMULATE_SETTINGS_H

#include "config/network.h"
#include "lb/olp.h"

enum mode_flag {
	MODE_REQUESTS = 1 << 0,
	MODE_ROUNDS = 1 << 1,
	MODE_BURSTS = 1 << 2,
	MODE_PAPERS = 1 << 3,
	MODE_NETWORK = 1 << 4,
};

/* What a partition cuts. */
enum partition {
	PARTITION_NONE,
	PARTITION_LINKS,
	PARTITION_REPORTS,
};

/* A rate as it was typed. Its unit may be known only once the files are read. */
struct typed_rate {
	double value;
	bool bare;
};

/* Zero stands for "not given" where SETTINGS_DEFAULTS has no value. */
struct settings {
	const char *network, *demands, *algorithms, *report;
	struct network_defaults defaults;
	uint32_t seed, n_runs;
	double scale;
	bool csv, details;

	uint32_t n_requests, n_points;
	struct typed_rate bandwidth[2]; /* least and most */
	double lifetime;

	uint32_t n_rounds, n_paths, n_slots, lateness;
	double noise, load, surge, surge_share;

	double duration_s, buffer_s, on_s;
	uint32_t packet_bytes;
	double peak_ratio, loss, beta;
	bool shape;

	uint32_t n_largest, n_flows;
	double interval_s, solve_s, pps, report_loss;
	bool random_arrivals;
	const char *fail;
	enum partition partition;

	const char *kl_network, *paper;
};

#define SETTINGS_DEFAULTS                      \
	((struct settings){.seed = 1,          \
	                   .n_runs = 1,        \
	                   .scale = 1,         \
	                   .n_requests = 1000, \
	                   .n_points = 20,     \
	                   .lateness = 1,      \
	                   .noise = 0.01,      \
	                   .surge_share = 0.2, \
	                   .duration_s = 30,   \
	                   .buffer_s = 0.05,   \
	                   .n_flows = 1000,    \
	                   .interval_s = 0.2,  \
	                   .solve_s = 0.02,    \
	                   .on_s = 0.1,        \
	                   .peak_ratio = 3,    \
	                   .loss = 0.001,      \
	                   .beta = LB_OLP_DEFAULTS.beta})

/* argv[0] is the mode's name. Returns EXIT_SUCCESS, or EXIT_USAGE after saying what is wrong. */
int settings_parse(struct settings *settings, enum mode_flag mode, int argc, char **argv);

/* Reads "0.01" or "1%". */
bool settings_parse_number(const char *text, double *number);

#endif

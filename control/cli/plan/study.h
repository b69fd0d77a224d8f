/*
 * What `shunt plan` was asked, and the files that it was given.
 */
#ifndef SHUNT_CONTROL_CLI_PLAN_STUDY_H
#define SHUNT_CONTROL_CLI_PLAN_STUDY_H

#include "config/demands.h"
#include "control/cli/flags.h"
#include "control/cli/plan/algorithms.h"
#include "lb/olp.h"

/* A file with no rate as high as this is in some unit of its own. */
#define PLAN_LEAST_REAL_BPS 1e4

enum {
	PLAN_MAX_ALGORITHMS = 64,
};

struct plan_options {
	const char *network, *demands;
	struct network_defaults defaults;
	uint32_t slot;
	double scale;

	struct plan_algorithm algorithms[PLAN_MAX_ALGORITHMS];
	uint32_t n_algorithms;
	unsigned features; /* of enum feature: those that the options call for */
	double gap, max_cost, max_delay_us;
	uint32_t max_paths, max_hops, max_rounds, seed;
	struct lb_olp_options olp;

	struct word_list avoid, fail;
	bool fail_each;

	bool json, csv;
	const struct view *show; /* or NULL */
	const char *emit, *report;
};

/* Returns an exit status. */
int plan_options_parse(int argc, char **argv, bool json, struct plan_options *options);
void plan_options_print_help(void);

struct plan_study {
	const struct plan_options *options;
	struct network *network;
	struct demands *demands;
	bool *avoided, *failed; /* for each link */
	bool *failed_nodes;
	double widest_bps; /* the capacity of the fastest link */
};

/* On failure it says why, and returns a negative errno. Release the study in either case. */
int plan_study_load(struct plan_study *study, const struct plan_options *options);
void plan_study_release(struct plan_study *study);

#endif

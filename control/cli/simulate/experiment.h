/*
 * An experiment: one mode of simulation, run for several algorithms and seeds on the same traffic.
 *
 * Results are JSON, from which the tables, the CSV and the charts are all made.
 */
#ifndef SHUNT_CONTROL_CLI_SIMULATE_EXPERIMENT_H
#define SHUNT_CONTROL_CLI_SIMULATE_EXPERIMENT_H

#include <jansson.h>

#include "config/demands.h"
#include "control/cli/report/page.h"
#include "control/cli/simulate/progress.h"
#include "control/cli/simulate/settings.h"

enum {
	EXPERIMENT_MAX_ALGORITHMS = 32
};

struct contender {
	char label[64]; /* as typed: "evsr:x=6" */
	const char *name;
	double parameters[LB_MAX_SPLIT_PARAMETERS];
};

/* The caller zeroes it, and sets the first group. */
struct experiment {
	const struct mode *mode;
	const struct settings *settings;
	const struct lb_graph *graph;
	const struct network *network; /* needed only for links to avoid, and for a page */
	const struct demands *demands;
	struct progress *progress;

	struct contender algorithms[EXPERIMENT_MAX_ALGORITHMS];
	size_t n_algorithms;

	/* Set by the mode. */
	void *state;
	struct phrase description;
	json_t *facts;        /* about the set-up */
	const double *before; /* each link's utilization with no algorithm at work; or NULL */

	/* An object for each algorithm: its name, its summary's fields, `runs`, and its details. */
	json_t *results;
	double *utilization; /* of each algorithm's links, in the mean of the runs */
};

/* One run of one algorithm. */
struct trial {
	const struct contender *algorithm;
	uint64_t seed;
	json_t *summary, *details; /* an object, and an array of them */
	double *utilization;
};

/* A chart with a line for each algorithm, through its details. */
struct curve {
	const char *title;
	const char *x_field; /* NULL: the values from the largest down */
	struct page_axis x;
	const char *y_field;
	struct page_axis y;
};

struct mode {
	const char *name, *title;
	enum mode_flag flag;
	const char *default_algorithms;
	const char *(*algorithm_at)(size_t index); /* NULL past the last */
	const char *summary_fields;                /* as control/cli/table.h names them */
	const char *notes;                         /* on how to read them */
	const char *details, *detail_fields;
	bool by_median;             /* how the runs' summaries are combined; else by their mean */
	const struct curve *curves; /* up to the first without a title */

	/* They return 0 or a negative errno, or the result of experiment_refuse. */
	int (*open)(struct experiment *experiment);
	int (*run)(struct experiment *experiment, struct trial *trial);
	void (*close)(struct experiment *experiment); /* whether or not it opened */
};

extern const struct mode mode_requests, mode_rounds, mode_bursts, mode_network;

/* Reads the settings' list of algorithms. Returns an exit status, after saying what is wrong. */
int experiment_choose(struct experiment *experiment);
/* Likewise. */
int experiment_run(struct experiment *experiment);
void experiment_release(struct experiment *experiment);

/* Says on standard error why an experiment cannot go on, and returns -ECANCELED. */
int experiment_refuse(struct experiment *experiment, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

/* Folds the nth result into the mean of those before it: its figures, and its details. */
int experiment_add_to_mean(const struct mode *mode, json_t *mean, const json_t *figures,
                           const json_t *details, size_t n);

/* JSON's null for what is not finite. */
json_t *experiment_number(double value);
/* A field of an object, or NAN. */
double experiment_value(const json_t *object, const char *field);

#endif

/*
 * Splitting: algorithms that adjust, period by period, how pairs divide their traffic among paths.
 *
 * An algorithm's state belongs to the caller, who uses it from one thread at a time.
 */
#ifndef SHUNT_LB_SPLIT_H
#define SHUNT_LB_SPLIT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "lb/paths.h"

enum {
	LB_MAX_SPLIT_PARAMETERS = 4
};

/*
 * It and its arrays outlive any state made from it. Only the capacities, weights and hops may
 * change meanwhile.
 */
struct lb_split_problem {
	uint32_t n_links, n_pairs;
	const double *capacity_bps; /* of each link; positive */
	/* Pair i has one path or more: from paths[first_path[i]] up to paths[first_path[i + 1]]. */
	const uint32_t *first_path;
	const struct lb_path *paths;
	/*
	 * Aim for equal utilization on links of any size. Without this, `level` leans slightly
	 * toward large links, which suits a whole network better than one router's ports.
	 */
	bool equalize;

	/* Any of these may be NULL. */
	const uint32_t *ingress; /* each pair's router, for `level-local`; else all have the same */
	const double *weights;   /* of each path, for `static`; else they are equal */
	const uint32_t *hops;    /* of each path, for `ldm`; else its number of links */
	const double *parameters; /* in the order of the splitter's own; else their defaults */
};

/* One period's measurements. */
struct lb_split_sample {
	const double *load_bps;   /* offered to each link, drops and cross traffic included */
	const double *demand_bps; /* of each pair */
	const double *splits;     /* each path's fraction of its pair, while these were measured */
	double noise;             /* their relative error; 0 takes them as exact */
	uint32_t lateness;        /* in periods; 0 if they are from the one that just ended */
};

/* A constant of an algorithm that its user may set, named as in its paper. */
struct lb_split_parameter {
	const char *name; /* NULL ends a list */
	const char *summary;
	double preset, least, most;
};

/* A splitting algorithm: one file in lb/split/, listed in splitters.h there and in meson.build. */
struct lb_splitter {
	const char *name;
	const char *summary; /* a phrase for help text */
	struct lb_split_parameter parameters[LB_MAX_SPLIT_PARAMETERS + 1];
	uint32_t n_model_parameters; /* the last so many only describe the traffic to a model */
	/*
	 * One step goes the whole way. The live balancer then takes its result as loads to aim for,
	 * and adds smoothing and a dead band. It follows any other algorithm step by step.
	 */
	bool solves;
	/* NULL if memory runs out. */
	void *(*create)(const struct lb_split_problem *problem);
	/* Updates `splits`, those now in force, and says whether it changed them. */
	bool (*step)(void *state, const struct lb_split_sample *sample, double *splits);
	void (*destroy)(void *state);
	/*
	 * Only for an algorithm that leaves running flows alone: sets each path's chance of getting
	 * a new flow. Its `step` is then a fluid model, in which some of the flows are new each
	 * period.
	 */
	void (*odds)(void *state, const struct lb_split_sample *sample, double *odds);
};

/* NULL if there is no such name, or past the end of the table. */
const struct lb_splitter *lb_splitter_find(const char *name);
const struct lb_splitter *lb_splitter_at(size_t index);

/* Fills in the values for a problem's `parameters`. */
void lb_splitter_presets(const struct lb_splitter *splitter,
                         double values[LB_MAX_SPLIT_PARAMETERS]);
/* Changes one. -ENOENT if the splitter has none of that name, -ERANGE if it is out of range. */
int lb_splitter_set(const struct lb_splitter *splitter, double values[LB_MAX_SPLIT_PARAMETERS],
                    const char *name, double value);

#endif

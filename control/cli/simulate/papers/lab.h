/*
 * Where a paper's experiments run, and its claims are judged. They go through the same modes as a
 * user's own experiments.
 *
 * A lab remembers its first error. After one, results are NULL and figures NAN, which every
 * function here accepts, so a paper's code need not check. The lab owns all JSON that it hands out.
 */
#ifndef SHUNT_CONTROL_CLI_SIMULATE_PAPERS_LAB_H
#define SHUNT_CONTROL_CLI_SIMULATE_PAPERS_LAB_H

#include <math.h>

#include "control/cli/simulate/experiment.h"
#include "control/cli/simulate/papers/world.h"

enum verdict {
	VERDICT_HOLDS,
	VERDICT_TIE,
	VERDICT_FAILS,
	N_VERDICTS
};

struct lab {
	uint32_t seed;
	const struct world *kl; /* without demands */
	struct progress *progress;

	/* Of the paper at hand. */
	const struct paper *paper;
	unsigned n_experiments;
	unsigned n_verdicts[N_VERDICTS];
	struct page *drawings; /* a draft */
	json_t *claims, *charts;

	json_t *kept;
	bool failed;
};

struct paper {
	const char *name, *source;
	const char *setup;      /* ours, with what was guessed */
	unsigned n_experiments; /* calls of lab_run, to show progress by */
	void (*run)(struct lab *lab);
};

extern const struct paper paper_kaur_devane, paper_dylba, paper_murugesan, paper_krachodnok,
	paper_delay_bound, paper_olp;

/* Takes the outcome of a call that fails only for want of memory. */
void lab_check(struct lab *lab, int error);

/* The defaults, with the lab's seed. */
struct settings lab_settings(const struct lab *lab, const char *algorithms);

/* Returns an experiment's `results`. */
json_t *lab_run(struct lab *lab, const struct mode *mode, const struct settings *settings,
                const struct world *world);

/* The result of one algorithm, and a figure from it. */
const json_t *lab_result(const json_t *results, const char *algorithm);
double lab_figure(const json_t *results, const char *algorithm, const char *field);

/*
 * A sweep is like an experiment's results, whose "points" are the figures of whole experiments,
 * each with its "x". Start with NULL.
 */
void lab_add_to_sweep(struct lab *lab, json_t **sweep, double x, const json_t *results);
/* A figure at one of the points of a sweep or of `requests`, and its mean over them all. */
double lab_point(const json_t *results, const char *algorithm, size_t point, const char *field);
double lab_mean(const json_t *results, const char *algorithm, const char *field);

void lab_chart(struct lab *lab, const json_t *results, const char *details,
               const struct curve *curve);

static inline enum verdict verdict_of(bool holds)
{
	return holds ? VERDICT_HOLDS : VERDICT_FAILS;
}

/* Of the claim that `ours` is below `theirs`. Within the margin, there is nothing between them. */
static inline enum verdict verdict_lower(double ours, double theirs, double margin)
{
	return fabs(ours - theirs) <= margin ? VERDICT_TIE : verdict_of(ours < theirs);
}

#define MARGIN 0.005 /* for a ratio; relative, for anything else */

/* The format is for what was measured. */
void lab_claim(struct lab *lab, const char *claim, enum verdict verdict, const char *format, ...)
	__attribute__((format(printf, 4, 5)));

/* A claim that an algorithm has the least or the most of something. */
struct ranking {
	const char *claim, *algorithm, *field;
	bool most;
	enum page_unit unit;
	const char *where; /* leads the measurement; or NULL */
};

/* Judges it against the best of the other results. With `over_points`, by their means. */
void lab_rank(struct lab *lab, const json_t *results, bool over_points,
              const struct ranking *ranking);

#endif

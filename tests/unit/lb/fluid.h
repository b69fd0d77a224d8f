/* Small networks of fluid traffic, for the splitters' tests. */
#ifndef SHUNT_TESTS_LB_FLUID_H
#define SHUNT_TESTS_LB_FLUID_H

#include <string.h>

#include "lb/split.h"
#include "tests/unit/lb/check.h"
#include "tests/unit/lb/random.h"

enum {
	MOST = 16
};

/* A fluid network. Pairs are written as paths of link letters: "ab c" has the paths a-b and c. */
struct fluid {
	struct lb_split_problem problem;
	double capacity[MOST], background[MOST], demand[MOST], splits[MOST];
	uint32_t first_path[MOST], links[MOST][MOST];
	struct lb_path paths[MOST];
	const struct lb_splitter *splitter;
	void *state;
	uint32_t lateness;
};

/* Traffic starts on each pair's first path. */
static inline void open_fluid(struct fluid *f, const char *algorithm, const char *const *pairs)
{
	uint32_t p = 0;

	for (; *pairs; pairs++, p++) {
		f->splits[p] = 1;
		for (const char *c = *pairs; *c; c++) {
			if (*c == ' ') {
				p++;
				continue;
			}
			f->paths[p].links = f->links[p];
			f->links[p][f->paths[p].n_links++] = *c - 'a';
		}
		f->first_path[++f->problem.n_pairs] = p + 1;
	}
	while (f->capacity[f->problem.n_links] > 0)
		f->problem.n_links++;
	f->problem.capacity_bps = f->capacity;
	f->problem.first_path = f->first_path;
	f->problem.paths = f->paths;
	f->splitter = lb_splitter_find(algorithm);
	f->state = f->splitter->create(&f->problem);
	assert_non_null(f->state);
}

static inline double load(const struct fluid *f, const double *splits, uint32_t link)
{
	double sum = f->background[link];

	for (uint32_t pair = 0; pair < f->problem.n_pairs; pair++)
		for (uint32_t p = f->first_path[pair]; p < f->first_path[pair + 1]; p++)
			sum += lb_path_crosses(&f->paths[p], link) ? f->demand[pair] * splits[p]
			                                           : 0;
	return sum;
}

static inline double utilization(const struct fluid *f, char link)
{
	return load(f, f->splits, link - 'a') / f->capacity[link - 'a'];
}

/* A period whose measurements were taken under `splits`; with a seed, they have 1% of noise. */
static inline bool step_on(struct fluid *f, const double *splits, uint64_t *seed)
{
	double loads[MOST], measured[MOST];

	memcpy(measured, splits, sizeof(measured));
	for (uint32_t l = 0; l < f->problem.n_links; l++)
		loads[l] = load(f, splits, l) * (seed ? 1 + 0.01 * random_normal(seed) : 1);
	return f->splitter->step(
		f->state, &(struct lb_split_sample){loads, f->demand, measured, 0.01, f->lateness},
		f->splits);
}

static inline bool step(struct fluid *f)
{
	return step_on(f, f->splits, NULL);
}

static inline void close_fluid(struct fluid *f)
{
	f->splitter->destroy(f->state);
}

#endif

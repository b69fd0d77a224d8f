/*
 * Every algorithm that can make a plan, gathered from the tables of lb/ by family.
 */
#ifndef SHUNT_CONTROL_CLI_PLAN_ALGORITHMS_H
#define SHUNT_CONTROL_CLI_PLAN_ALGORITHMS_H

#include <stdbool.h>
#include <stddef.h>

struct plan;
struct scenario;

/* What only some families can take into account. */
enum feature {
	FEATURE_PATH_BOUNDS = 1 << 0,
	FEATURE_MAX_PATHS = 1 << 1,
	FEATURE_GAP = 1 << 2,
	FEATURE_ROUNDS = 1 << 3,
	FEATURE_MAX_COST = 1 << 4,
	FEATURE_OLP = 1 << 5,
	FEATURE_CLASS_SHARES = 1 << 9,
	/* These are stated by single demands. */
	FEATURE_OWN_CONSTRAINTS = 1 << 6,
	FEATURE_OWN_MAX_PATHS = 1 << 7,
	FEATURE_PRIORITIES = 1 << 8,
};

struct plan_algorithm {
	const char *name, *summary;
	const struct family *family;
	const void *entry; /* in the family's own table */
	unsigned features;
	bool overbooks; /* it carries what does not fit */
};

struct family {
	const char *title;
	/* Fills in all but `family`. False past the last. */
	bool (*member)(size_t index, struct plan_algorithm *algorithm);
	/* Gives each demand its LSPs or a rejection. Returns 0 or a negative errno. */
	int (*run)(const struct scenario *scenario, struct plan *plan);
};

extern const struct family family_ecmp, family_olp, family_optimal, family_placers,
	family_splitters;

/* Each is false if there is no such algorithm. */
bool algorithm_at(size_t index, struct plan_algorithm *algorithm);
bool algorithm_find(const char *name, struct plan_algorithm *algorithm);

#endif

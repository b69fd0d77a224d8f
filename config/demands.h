/*
 * A file of demands, checked against a network: who sends how much to whom, and on what terms.
 *
 * The caller owns the demands. Nothing changes them but demands_select, so any thread may read
 * them.
 */
#ifndef SHUNT_CONFIG_DEMANDS_H
#define SHUNT_CONFIG_DEMANDS_H

#include "config/channel.h"
#include "config/network.h"

enum {
	DEMANDS_MAX = 1 << 22,
	DEMANDS_MAX_SERIES_RATES = 1 << 25, /* in all the matrices of a series */
	DEMANDS_MAX_TREES = 1 << 15,
	DEMAND_MAX_TAILS = 1024,
	DEMAND_MAX_BRANCHES = 64, /* of a tree, at one node */
	DEMAND_MAX_PATHS_LIMIT = 64,
	DEMAND_WEAKEST_PRIORITY = 7,
};

/* What a demand may ask for beside its rate. But for the priorities, 0 means "not given". */
struct demand_terms {
	uint32_t setup_priority, hold_priority; /* from 0, the strongest; hold <= setup */
	uint32_t traffic_class;
	uint32_t max_hops, max_paths;
	double max_delay_us; /* the sum over the path's links */
	const struct network_part *avoid;
	uint32_t n_avoid;

	/* An on/off source has the first three or none. The demand's rate is its mean. */
	double peak_bps, on_us, off_us;
	double buffer_bits;
	double loss;           /* the share of its traffic that it may lose */
	double queue_delay_us; /* the mean wait in the buffer that it accepts */
};

/* Shared by the demands that state no terms. */
extern const struct demand_terms demand_default_terms;

struct demand {
	const char *name;
	const struct demand_terms *terms; /* never NULL */
	double rate_bps;                  /* may be 0 */
	uint32_t from, to;                /* never the same: such demands are left out */
};

/* What a demand has besides if it is a tree. Its `to` is then the first of the tails. */
struct demand_tree {
	const uint32_t *tails; /* all different, and none of them the head end */
	const uint32_t *links; /* if the file gives them: each after the one that feeds it */
	uint32_t n_tails, n_links;
	struct ip_channel channel; /* made up if the file gives none; no two trees share one */
	uint32_t n_earlier;        /* the demands with one tail that come before it in the file */
	uint32_t line;
};

struct demands {
	/* The `n` from one node to another, then the trees; each kind in file order. */
	struct demand *list;
	struct demand_tree *trees;
	uint32_t n, n_trees;
	double unit_bps; /* what a bare number in the file stands for */

	/* Of a series of matrices, or 1 and NULL. Demand i in slot s is series_bps[s * n + i]. */
	uint32_t n_slots;
	double *series_bps;

	struct arena arena; /* holds the names and terms */
};

static inline uint32_t demands_count(const struct demands *demands)
{
	return demands->n + demands->n_trees;
}

/* NULL unless the demand at this place in the list is a tree. */
static inline const struct demand_tree *demands_tree(const struct demands *demands, uint32_t index)
{
	return index < demands->n ? NULL : &demands->trees[index - demands->n];
}

/*
 * Reads demands in any of the formats, and writes every error to `report` as "FILE:LINE: ...".
 * Returns -EINVAL if the text is wrong, or another negative errno. A series starts in slot 0.
 */
int demands_load(const char *path, const struct network *network, FILE *report,
                 struct demands **demands);

/* Sets the rates to those of a slot, which must exist. */
void demands_select(struct demands *demands, uint32_t slot);

void demands_free(struct demands *demands);

#endif

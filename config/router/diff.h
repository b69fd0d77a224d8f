/*
 * What differs between two configurations, entry by entry. It compares their printed forms, so
 * layout, order, comments and the spelling of values make no difference. It sees every key that is
 * printed.
 *
 * The caller owns a diff. Any thread may call.
 */
#ifndef SHUNT_CONFIG_ROUTER_DIFF_H
#define SHUNT_CONFIG_ROUTER_DIFF_H

#include "config/router.h"

struct diff_entry {
	const char *name;      /* as YAML; NULL if the section is a single value */
	const char *old, *new; /* as YAML on one line; NULL on the side that lacks the entry */
};

struct diff_counts {
	uint32_t added, changed, removed;
};

struct diff_section {
	const char *name; /* the network file has "network-classes", "nodes" and "links" */
	struct diff_counts counts;
	struct diff_entry *entries; /* the first ones of each kind */
	uint32_t n_entries;
};

struct config_diff {
	struct diff_section *sections; /* only those that differ */
	uint32_t n_sections;
	struct diff_counts counts;
	struct arena arena;
};

/*
 * Counts every difference. Of each section it keeps up to `limit` added entries, as many changed
 * ones and as many removed ones, so that no flood of one kind hides another. Release the diff even
 * after -ENOMEM.
 */
int router_config_diff(const struct router_config *old, const struct router_config *new,
                       uint32_t limit, struct config_diff *diff);
void config_diff_release(struct config_diff *diff);

static inline uint32_t diff_total(const struct diff_counts *counts)
{
	return counts->added + counts->changed + counts->removed;
}

/* diff_network.c: a network file in the form that is compared, with each link under its name. */
void diff_print_network(const struct network *network, FILE *out);

#endif

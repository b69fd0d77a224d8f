/*
 * Demands while they are being read. Private to config/demands/.
 */
#ifndef SHUNT_CONFIG_DEMANDS_DRAFT_H
#define SHUNT_CONFIG_DEMANDS_DRAFT_H

#include "config/demands.h"
#include "config/input/headings.h"
#include "config/input/input.h"
#include "config/store/intern.h"

struct demands_draft {
	const struct source *source;
	const struct network *network;
	struct demands *demands;
	uint32_t n_entries; /* with those that were left out */
	bool names_unordered;
	struct demand *aside; /* the trees, until they can follow the rest */
	uint32_t n_aside;
	struct intern_table channels;
};

/* Gives the demand a lasting name, or a number. False if it is left out, as one to its own node is.
 */
bool demands_draft_admit(struct demands_draft *draft, struct demand *demand, uint32_t line);
/* Adds a copy, if it is admitted. */
void demands_draft_add(struct demands_draft *draft, const struct demand *demand, uint32_t line);

/* What a demand may state, as a key in YAML and as a column in CSV. */
enum demand_field {
	DEMAND_FROM = COLUMN_FROM,
	DEMAND_TO = COLUMN_TO,
	DEMAND_BANDWIDTH,
	DEMAND_NAME,
	DEMAND_CHANNEL,
	DEMAND_TREE,
	DEMAND_PRIORITY, /* the first of the terms */
	DEMAND_SETUP_PRIORITY,
	DEMAND_HOLD_PRIORITY,
	DEMAND_CLASS,
	DEMAND_MAX_HOPS,
	DEMAND_MAX_PATHS,
	DEMAND_MAX_DELAY,
	DEMAND_AVOID,
	DEMAND_PEAK,
	DEMAND_ON,
	DEMAND_OFF,
	DEMAND_BUFFER,
	DEMAND_LOSS,
	DEMAND_QUEUE_DELAY,
	N_DEMAND_FIELDS
};

extern const struct column demand_fields[N_DEMAND_FIELDS];

/* Both are by field: the values, NULL where absent; and what a bare number stands for, or 0. */
void demands_draft_read_fields(struct demands_draft *draft, const struct value *const *given,
                               const double *units, uint32_t line);

/* lists.c. LB_NONE if the value is NULL, or is wrong and has been reported. */
uint32_t demands_draft_read_node(const struct demands_draft *draft, const struct value *value);

struct name_visitor {
	void (*visit)(void *context, const struct value *name);
	void *context;
};

/* An item holds one name, or several with ';' or '|' or ',' between them. */
void demands_draft_visit_names(const struct demands_draft *draft, const struct value *list,
                               struct name_visitor visitor);

/* trees.c. Reads `to`, `channel` and `tree`, and adds the demand as a tree if they make it one. */
void demands_draft_add_tree(struct demands_draft *draft, struct demand *demand,
                            const struct value *const *given, uint32_t line);
void demands_draft_finish_trees(struct demands_draft *draft);

/* links.c. The tree must have its tails. */
void demands_draft_read_links(struct demands_draft *draft, const struct value *list, uint32_t head,
                              struct demand_tree *tree);

/* A format: a file here, and one line in the table in load.c. */
struct demands_format {
	bool (*recognize)(const struct input *input);
	void (*read)(struct demands_draft *draft, struct input *input);
};

extern const struct demands_format demands_format_csv, demands_format_matrices,
	demands_format_repetita;

void demands_read_yaml(struct demands_draft *draft, struct input *input);

#endif

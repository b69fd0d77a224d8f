/*
 * Demands while they are being read. Private to config/demands/.
 */
#ifndef SHUNT_CONFIG_DEMANDS_DRAFT_H
#define SHUNT_CONFIG_DEMANDS_DRAFT_H

#include "config/demands.h"
#include "config/input/headings.h"
#include "config/input/input.h"

struct demands_draft {
	const struct source *source;
	const struct network *network;
	struct demands *demands;
	uint32_t n_entries; /* with those that were left out */
	bool names_unordered;
};

/* Copies the demand and its name, or numbers it if it has none. One to its own node is left out. */
void demands_draft_add(struct demands_draft *draft, const struct demand *demand, uint32_t line);

/* What a demand may state, as a key in YAML and as a column in CSV. */
enum demand_field {
	DEMAND_FROM = COLUMN_FROM,
	DEMAND_TO = COLUMN_TO,
	DEMAND_BANDWIDTH,
	DEMAND_NAME,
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

/* A format: a file here, and one line in the table in load.c. */
struct demands_format {
	bool (*recognize)(const struct input *input);
	void (*read)(struct demands_draft *draft, struct input *input);
};

extern const struct demands_format demands_format_csv, demands_format_matrices,
	demands_format_repetita;

void demands_read_yaml(struct demands_draft *draft, struct input *input);

#endif

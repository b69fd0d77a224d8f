/*
 * Works out which of a sheet's columns is which, and in what unit, from a row of headings such as
 * "Source node", "DST" and "Capacity (Mb/s)". Any thread may call.
 */
#ifndef SHUNT_CONFIG_INPUT_HEADINGS_H
#define SHUNT_CONFIG_INPUT_HEADINGS_H

#include "config/input/csv.h"
#include "config/input/quantity.h"
#include "config/yaml/keys.h"

#define HEADING_ABSENT UINT32_MAX

/* In every table of columns, these two come first. They are what marks the row of headings. */
enum {
	COLUMN_FROM,
	COLUMN_TO
};

#define FROM_HEADINGS "from src source origin ingress"
#define TO_HEADINGS "to dst dest destination target egress"

struct column {
	const char *name;
	/* Lists with spaces between. The others count only if none of the first kind is there. */
	const char *headings, *other_headings;
	bool numeric;
	enum quantity quantity;
};

struct column_table {
	const struct column *columns;
	uint32_t n_columns;
};

/* By the column's place in its table. */
struct headings {
	uint32_t cell[KEYS_MAX]; /* or HEADING_ABSENT */
	double unit[KEYS_MAX];   /* 0 if the heading names none */
	uint32_t n_cells, line;
};

/* Whether the row names both ends. Unless `source` is NULL, it hears what else is amiss. */
bool headings_read(const struct csv_row *row, const struct column_table *table,
                   const struct source *source, struct headings *headings);

/* Whether the row holds nothing but the columns' units, which then join the headings. */
bool headings_read_units(const struct csv_row *row, const struct column_table *table,
                         struct headings *headings);

#endif

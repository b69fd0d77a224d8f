/*
 * The tables that a plan consists of. Each is described once, and JSON, CSV, the terminal and the
 * HTML report all take it from here, a row at a time.
 */
#ifndef SHUNT_CONTROL_CLI_PLAN_VIEWS_H
#define SHUNT_CONTROL_CLI_PLAN_VIEWS_H

#include "control/cli/plan/plan.h"

enum {
	VIEW_MAX_COLUMNS = 12
};

enum cell_kind {
	CELL_TEXT,  /* `text`, or NULL for none */
	CELL_LINKS, /* `path`, by its links */
	CELL_NODES, /* `path`, by its nodes */
	CELL_COUNT, /* this and the rest: `number`, or NAN for none */
	CELL_NUMBER,
	CELL_FRACTION,
	CELL_RATE, /* in bits a second, until it is written in the demands' unit */
};

union cell {
	const char *text;
	const struct lb_path *path;
	double number;
};

enum view_format {
	FORMAT_TABLE,
	FORMAT_JSON
};

struct view_column {
	const char *name; /* NULL ends a list */
	enum cell_kind kind;
	unsigned hidden; /* a bit for each enum view_format that leaves it out; CSV has all */
};

struct view {
	const char *name, *title;
	struct view_column columns[VIEW_MAX_COLUMNS + 1];
	uint32_t (*count)(const struct plan *plan);
	/* The cells last until the next call. */
	void (*fill)(const struct plan *plan, uint32_t row, union cell *cells);
};

extern const struct view view_summary, view_lsps, view_trees, view_links, view_rejections,
	view_failures;

/* Ends with NULL. */
extern const struct view *const views[];

static inline bool view_shows(const struct view_column *column, enum view_format format)
{
	return !(column->hidden & 1u << format);
}

/* The node after `n_hops` links of the path. */
const char *view_node_name(const struct network *network, const struct lb_path *path,
                           uint32_t n_hops);

/* "kb/s": the unit in which JSON and CSV give rates. It is valid until the next call. */
const char *view_unit(const struct plan_study *study);

#endif

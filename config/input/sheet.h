/*
 * A table as a spreadsheet saves it: any delimiter, titles above the headings, empty rows, and
 * numbers in the writer's own style. Its reader gets each row's values, cleaned, in a known order.
 *
 * One thread at a time may use a sheet. The input must outlive it.
 */
#ifndef SHUNT_CONFIG_INPUT_SHEET_H
#define SHUNT_CONFIG_INPUT_SHEET_H

#include "config/input/headings.h"
#include "config/input/input.h"
#include "config/input/numerals.h"

enum {
	SHEET_MAX_TITLE_ROWS = 50
};

struct sheet {
	struct headings headings;
	uint32_t line;                       /* of the row at hand */
	const struct value *given[KEYS_MAX]; /* by column; NULL for an empty cell */

	const struct source *source;
	const struct column_table *table;
	struct csv_cursor first, cursor;
	struct csv_row row;
	struct value values[KEYS_MAX];
	bool surveyed;
	enum decimal_mark marks; /* those that the file's unambiguous numbers show */
	uint8_t styles[KEYS_MAX];
};

/* Whether there is a row of headings near the top. */
bool sheet_recognize(const struct input *input, const struct column_table *table);

/* For an input that was recognized. False if the source has stopped. It needs no release. */
bool sheet_open(struct sheet *sheet, const struct input *input, const struct column_table *table);

/* Steps to the next row that has both ends, and reports those that are wrong. False at the end. */
bool sheet_next_row(struct sheet *sheet);

static inline bool sheet_has_column(const struct sheet *sheet, uint32_t column)
{
	return sheet->headings.cell[column] != HEADING_ABSENT;
}

/* Whether any of the column's numbers so far had no unit, in its cell or in its heading. */
bool sheet_had_bare_number(const struct sheet *sheet, uint32_t column);

#endif

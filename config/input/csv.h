/*
 * Splits text into rows of cells as RFC 4180 does, with any delimiter, and trims each cell. It
 * leaves the text as it is, so a copy of a cursor reads the same rows again.
 */
#ifndef SHUNT_CONFIG_INPUT_CSV_H
#define SHUNT_CONFIG_INPUT_CSV_H

#include <stdbool.h>
#include <stdint.h>

enum {
	CSV_MAX_CELLS = 256,      /* in a row, up to the last that holds anything */
	CSV_MAX_ROW_BYTES = 65536 /* in all of a row's cells */
};

struct csv_cursor {
	const char *at;
	uint32_t line; /* that `at` is on */
	char delimiter;
};

struct csv_row {
	uint32_t line;
	uint32_t n_cells; /* up to the last that holds anything */
	char *cells[CSV_MAX_CELLS];
	const char *fault; /* why the row could not be read, as a sentence; else NULL */
	char bytes[CSV_MAX_ROW_BYTES];
};

/* Reads the next row that holds anything. False at the end of the text, and on a fault. */
bool csv_next_row(struct csv_cursor *cursor, struct csv_row *row);

#endif

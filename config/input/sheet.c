#include "config/input/sheet.h"

#include <ctype.h>
#include <strings.h>

#include "config/spelling.h"
#include "config/store/array.h"

/* How the numbers of a column have been written. */
enum {
	STYLE_BARE = 1,
	STYLE_WITH_UNIT = 2
};

/* Leaves the cursor after the headings, and them in the row. */
static bool find_headings(const struct input *input, const struct column_table *table,
                          struct csv_cursor *cursor, struct csv_row *row)
{
	struct headings headings;

	for (const char *delimiter = ",;\t|"; *delimiter; delimiter++) {
		*cursor = (struct csv_cursor){input->text, 1, *delimiter};
		for (int i = 0; i <= SHEET_MAX_TITLE_ROWS && csv_next_row(cursor, row); i++) {
			for (uint32_t cell = 0; cell < row->n_cells; cell++)
				spelling_make_narrow(row->cells[cell]);
			if (headings_read(row, table, NULL, &headings))
				return true;
		}
	}
	return false;
}

bool sheet_recognize(const struct input *input, const struct column_table *table)
{
	struct csv_cursor cursor;
	struct csv_row row;

	return find_headings(input, table, &cursor, &row);
}

bool sheet_open(struct sheet *sheet, const struct input *input, const struct column_table *table)
{
	*sheet = (struct sheet){.source = input->source, .table = table};
	find_headings(input, table, &sheet->first, &sheet->row);
	sheet->cursor = sheet->first;
	headings_read(&sheet->row, table, sheet->source, &sheet->headings);
	if (csv_next_row(&sheet->cursor, &sheet->row) &&
	    headings_read_units(&sheet->row, table, &sheet->headings))
		sheet->first = sheet->cursor;
	sheet->cursor = sheet->first;
	return !source_stopped(sheet->source);
}

/* NULL if it is empty. */
static char *cell_of(const struct sheet *sheet, const struct csv_row *row, uint32_t column)
{
	uint32_t cell = sheet->headings.cell[column];

	return cell < row->n_cells && row->cells[cell][0] ? row->cells[cell] : NULL;
}

static void survey_marks(struct sheet *sheet)
{
	struct csv_cursor cursor = sheet->first;
	struct csv_row row;

	sheet->surveyed = true;
	while (csv_next_row(&cursor, &row)) {
		for (uint32_t i = 0; i < sheet->table->n_columns; i++) {
			char *cell = cell_of(sheet, &row, i);

			if (!cell || !sheet->table->columns[i].numeric)
				continue;
			spelling_make_narrow(cell);
			if (isdigit((unsigned char)*cell) && numerals_mark(cell) != MARK_EITHER)
				sheet->marks |= numerals_mark(cell);
		}
	}
}

/* For a number such as 1,500 or 1.500: by the file's other numbers, or else by its delimiter. */
static enum decimal_mark settle_mark(struct sheet *sheet, const char *cell)
{
	if (!sheet->surveyed)
		survey_marks(sheet);
	if (sheet->marks != MARK_NONE)
		return sheet->marks;
	return sheet->cursor.delimiter != ';' && !strchr(cell, ',') ? MARK_POINT : MARK_EITHER;
}

static void note_style(struct sheet *sheet, uint32_t column, const char *cell, uint8_t style)
{
	uint8_t *styles = &sheet->styles[column];
	enum quantity quantity = sheet->table->columns[column].quantity;

	if (*styles && !(*styles & style) && !sheet->headings.unit[column] &&
	    (quantity == QUANTITY_RATE || quantity == QUANTITY_DURATION))
		source_error(
			sheet->source, sheet->line,
			"%s %s has %s unit, unlike those above it; give each a unit, or put one "
			"in the heading",
			sheet->table->columns[column].name, text_quote(cell).text,
			style == STYLE_BARE ? "no" : "a");
	*styles |= style;
}

static bool clean_number(struct sheet *sheet, uint32_t column, char *cell)
{
	const char *rest;
	enum decimal_mark mark;

	spelling_make_narrow(cell);
	rest = cell + strspn(cell, "0123456789");
	if (*rest) {
		mark = numerals_mark(cell);
		if (mark == MARK_EITHER && rest != cell)
			mark = settle_mark(sheet, cell);
		if (mark == MARK_EITHER && rest != cell) {
			source_error(sheet->source, sheet->line,
			             "%s %s is ambiguous: the '%c' may mark decimals or thousands; "
			             "write it without groups, or with more or fewer decimals",
			             sheet->table->columns[column].name, text_quote(cell).text,
			             *rest);
			return false;
		}
		numerals_make_plain(cell, mark == MARK_COMMA ? MARK_COMMA : MARK_POINT);
	}
	/* Zero is the same in any unit. */
	if (isdigit((unsigned char)*cell) && strcmp(cell, "0") != 0)
		note_style(sheet, column, cell,
		           !*rest || quantity_is_bare(cell) ? STYLE_BARE : STYLE_WITH_UNIT);
	return true;
}

/* Whether the row is a comment, a Markdown fence, a total or the headings again. */
static bool is_aside(const struct sheet *sheet)
{
	const struct csv_row *row = &sheet->row;
	const char *from = cell_of(sheet, row, COLUMN_FROM), *to = cell_of(sheet, row, COLUMN_TO);
	struct headings again;

	if (row->cells[0][0] == '#' && (!from || !to || row->cells[0][1] == ' '))
		return true;
	if (row->n_cells == 1 && strcmp(row->cells[0], "```") == 0)
		return true;
	for (uint32_t i = 0; (!from || !to) && i < row->n_cells; i++)
		if (strncasecmp(row->cells[i], "total", strlen("total")) == 0 ||
		    strcasecmp(row->cells[i], "sum") == 0)
			return true;
	/* Looked into only where a number is missing, since it is slow and nodes may be A and B. */
	for (uint32_t i = 0; i < sheet->table->n_columns; i++) {
		const char *cell = cell_of(sheet, row, i);

		if (cell && sheet->table->columns[i].numeric)
			return isalpha((unsigned char)*cell) &&
			       headings_read(row, sheet->table, NULL, &again) &&
			       memcmp(again.cell, sheet->headings.cell, sizeof(again.cell)) == 0 &&
			       again.unit[i] == sheet->headings.unit[i];
	}
	return false;
}

static bool take_row(struct sheet *sheet)
{
	bool taken = true;

	if (sheet->row.n_cells > sheet->headings.n_cells) {
		source_error(sheet->source, sheet->line,
		             "the row has %u cells, and the headings only %u; put quotes around a "
		             "name or number that has a '%c' in it",
		             sheet->row.n_cells, sheet->headings.n_cells, sheet->cursor.delimiter);
		return false;
	}
	for (uint32_t i = 0; i < sheet->table->n_columns; i++) {
		const struct column *column = &sheet->table->columns[i];
		char *cell = cell_of(sheet, &sheet->row, i);

		sheet->given[i] = cell ? &sheet->values[i] : NULL;
		if (cell) {
			sheet->values[i] = (struct value){.kind = VALUE_TEXT,
			                                  .line = sheet->line,
			                                  .name = column->name,
			                                  .text = cell};
			taken &= !column->numeric || clean_number(sheet, i, cell);
		} else if (i <= COLUMN_TO && taken) {
			source_error(sheet->source, sheet->line,
			             "the row's '%s' cell is empty; name a node, or remove the row",
			             column->name);
			taken = false;
		}
	}
	return taken;
}

bool sheet_next_row(struct sheet *sheet)
{
	while (!source_stopped(sheet->source) && csv_next_row(&sheet->cursor, &sheet->row)) {
		sheet->line = sheet->row.line;
		if (!is_aside(sheet) && take_row(sheet))
			return true;
	}
	if (sheet->row.fault)
		source_stop(sheet->source, sheet->row.line, "%s", sheet->row.fault);
	return false;
}

bool sheet_had_bare_number(const struct sheet *sheet, uint32_t column)
{
	return !sheet->headings.unit[column] && sheet->styles[column] & STYLE_BARE;
}

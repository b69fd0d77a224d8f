#include "control/cli/table.h"

#include <ctype.h>
#include <errno.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

#include "config/units.h"

enum {
	MAX_COLUMNS = 16,
	GAP = 2
};

struct column {
	const char *list; /* or NULL */
	const char *field;
	size_t name_size; /* of the field, without its unit */
	int width;
	bool has_values, numeric;
};

struct table {
	char *names;
	unsigned n_columns;
	struct column columns[MAX_COLUMNS];
	/* Every cell, the headings first, each ended by a zero. */
	FILE *stream;
	char *cells;
	size_t size, n_rows;
};

static bool is_rate(const struct column *column)
{
	return column->field[column->name_size] != '\0';
}

/* In characters, not bytes of UTF-8. */
static int width_of(const char *text)
{
	int width = 0;

	for (; *text; text++)
		width += (*text & 0xc0) != 0x80;
	return width;
}

static void add_column(struct table *table, char *name)
{
	struct column *column = &table->columns[table->n_columns++];
	const char *unit;

	column->list = strchr(name, '.') ? strsep(&name, ".") : NULL;
	column->field = name;
	unit = strstr(name, "_bps");
	column->name_size = unit ? (size_t)(unit - name) : strlen(name);
	for (size_t i = 0; i < column->name_size; i++)
		fputc(name[i] == '_' ? '-' : toupper((unsigned char)name[i]), table->stream);
	fputc('\0', table->stream);
}

struct table *table_create(const char *fields)
{
	struct table *table = calloc(1, sizeof(*table));

	if (!table)
		return NULL;
	table->names = strdup(fields);
	table->stream = open_memstream(&table->cells, &table->size);
	if (!table->names || !table->stream) {
		table_free(table);
		return NULL;
	}
	for (char *rest = table->names; rest && table->n_columns < MAX_COLUMNS;)
		add_column(table, strsep(&rest, " "));
	return table;
}

void table_free(struct table *table)
{
	if (!table)
		return;
	if (table->stream)
		fclose(table->stream);
	free(table->cells);
	free(table->names);
	free(table);
}

static void write_plain(FILE *out, const struct column *column, const json_t *value)
{
	char text[RATE_TEXT_SIZE];

	if (json_is_number(value) && is_rate(column))
		fputs(rate_format(json_number_value(value), text), out);
	else if (json_is_real(value))
		fprintf(out, "%.1f%%", 100 * json_real_value(value));
	else if (json_is_integer(value))
		fprintf(out, "%lld", json_integer_value(value));
	else if (json_is_boolean(value))
		fputs(json_is_true(value) ? "yes" : "no", out);

	/* A name must not be able to move the cursor. */
	for (const char *at = json_string_value(value); at && *at; at++)
		fputc(iscntrl((unsigned char)*at) ? '?' : *at, out);
}

static void write_value(FILE *out, struct column *column, const json_t *value)
{
	if (!value || json_is_null(value) ||
	    (json_is_array(value) && json_array_size(value) == 0)) {
		fputc('-', out);
		return;
	}
	column->has_values = true;
	column->numeric = json_is_number(value);
	write_plain(out, column, value);
	for (size_t i = 0; i < json_array_size(value); i++) {
		if (i > 0)
			fputs(strcmp(column->field, "path") == 0 ? " > " : ",", out);
		write_plain(out, column, json_array_get(value, i));
	}
}

int table_add(struct table *table, const json_t *row)
{
	for (size_t line = 0, n_lines = 1; line < n_lines; line++) {
		for (unsigned i = 0; i < table->n_columns; i++) {
			struct column *column = &table->columns[i];
			const json_t *holder = row;

			if (column->list) {
				n_lines = json_array_size(json_object_get(row, column->list));
				holder = json_array_get(json_object_get(row, column->list), line);
			}
			if (column->list || line == 0)
				write_value(table->stream, column,
				            json_object_get(holder, column->field));
			fputc('\0', table->stream);
		}
	}
	table->n_rows++;
	return ferror(table->stream) ? -ENOMEM : 0;
}

/* Returns the next line's first cell. */
static const char *print_line(const struct table *table, const char *cell, FILE *out)
{
	int owed = 0;

	for (unsigned i = 0; i < table->n_columns; i++, cell += strlen(cell) + 1) {
		const struct column *column = &table->columns[i];
		int spare = column->width - width_of(cell);

		if (!column->has_values && table->n_rows > 0)
			continue;
		fprintf(out, "%*s%s", owed + (column->numeric ? spare : 0), "", cell);
		owed = (column->numeric ? 0 : spare) + GAP;
	}
	fputc('\n', out);
	return cell;
}

int table_print(struct table *table, FILE *out)
{
	if (fflush(table->stream) != 0)
		return -ENOMEM;

	const char *end = table->cells + table->size;
	unsigned i = 0;

	for (const char *cell = table->cells; cell < end; cell += strlen(cell) + 1) {
		if (width_of(cell) > table->columns[i].width)
			table->columns[i].width = width_of(cell);
		i = i + 1 < table->n_columns ? i + 1 : 0;
	}
	for (const char *cell = table->cells; cell < end;)
		cell = print_line(table, cell, out);
	return 0;
}

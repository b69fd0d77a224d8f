#include "control/cli/table.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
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
	bool has_values, numeric, plain;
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

static bool has_unit(const struct column *column, const char *unit)
{
	return strcmp(column->field + column->name_size, unit) == 0;
}

static bool is_shown(const struct table *table, const struct column *column)
{
	return column->has_values || table->n_rows == 0;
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
	column->plain = strchr(name, ':') != NULL;
	name[strcspn(name, ":")] = '\0';
	unit = strrchr(name, '_');
	if (!unit || (strcmp(unit, "_bps") != 0 && strcmp(unit, "_us") != 0))
		unit = strchr(name, '\0');
	column->name_size = (size_t)(unit - name);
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

/* To three figures, or to the unit if it has more. */
static void write_number(FILE *out, double number, const char *unit)
{
	fprintf(out, fabs(number) < 100 ? "%.3g%s" : "%.0f%s", number, unit);
}

static void write_time(FILE *out, double us)
{
	if (us >= 1e6)
		write_number(out, us / 1e6, " s");
	else if (us >= 1e3)
		write_number(out, us / 1e3, " ms");
	else
		write_number(out, us, " us");
}

static void write_plain(FILE *out, const struct column *column, const json_t *value)
{
	char text[RATE_TEXT_SIZE];

	if (json_is_number(value) && has_unit(column, "_bps"))
		fputs(rate_format(json_number_value(value), text), out);
	else if (json_is_number(value) && has_unit(column, "_us"))
		write_time(out, json_number_value(value));
	else if (json_is_real(value) && column->plain)
		write_number(out, json_real_value(value), "");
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

/* As NAME=VALUE, but for counts of zero. An object stands for its first value. */
static void write_pairs(FILE *out, const struct column *column, const json_t *pairs)
{
	const char *name, *separator = "";
	json_t *value;

	json_object_foreach((json_t *)pairs, name, value) {
		if (json_is_object(value))
			value = json_object_iter_value(json_object_iter(value));
		if (!json_is_string(value) && json_integer_value(value) == 0)
			continue;
		fprintf(out, "%s%s=", separator, name);
		write_plain(out, column, value);
		separator = ",";
	}
	if (!*separator)
		fputc('-', out);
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
	if (json_is_object(value))
		write_pairs(out, column, value);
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
			const json_t *list =
				column->list ? json_object_get(row, column->list) : NULL;
			const json_t *holder = list ? json_array_get(list, line) : row;

			if (list)
				n_lines = json_array_size(list);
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

		if (!is_shown(table, column))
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

int table_visit(struct table *table, void (*visit)(void *context, const struct table_cell *cell),
                void *context)
{
	if (fflush(table->stream) != 0)
		return -ENOMEM;

	const char *text = table->cells;

	for (size_t i = 0; text < table->cells + table->size; i++, text += strlen(text) + 1) {
		const struct column *column = &table->columns[i % table->n_columns];

		if (is_shown(table, column))
			visit(context,
			      &(struct table_cell){text, i / table->n_columns, column->numeric});
	}
	return 0;
}

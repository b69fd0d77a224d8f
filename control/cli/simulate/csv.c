/*
 * Rows of JSON as CSV, with numbers in the units that their names give.
 */
#include <errno.h>

#include "control/cli/plan/writer.h"
#include "control/cli/simulate/output.h"

static void write_value(struct writer *writer, const json_t *value)
{
	if (json_is_string(value))
		writer_cell(writer, json_string_value(value));
	else if (json_is_number(value))
		writer_format(writer, "%.10g", json_number_value(value));
}

/* The headings, if there is no row. */
static void write_line(struct writer *writer, json_t *first, const json_t *row)
{
	const char *field, *separator = "";
	json_t *value;

	json_object_foreach(first, field, value) {
		if (json_is_array(value))
			continue;
		writer_text(writer, separator);
		separator = ",";
		if (row)
			write_value(writer, json_object_get(row, field));
		else
			writer_text(writer, field);
	}
	writer_text(writer, "\n");
}

int output_print_csv(const json_t *rows)
{
	struct writer writer = {.out = stdout};

	if (!rows)
		return -ENOMEM;
	write_line(&writer, json_array_get(rows, 0), NULL);
	for (size_t i = 0; i < json_array_size(rows); i++)
		write_line(&writer, json_array_get(rows, 0), json_array_get(rows, i));
	writer_flush(&writer);
	return 0;
}

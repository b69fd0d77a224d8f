/*
 * Tables, with the same headings and values as in the terminal.
 */
#include <errno.h>

#include "control/cli/report/html.h"
#include "control/cli/report/page.h"
#include "control/cli/table.h"

enum {
	MOST_ROWS = 60
};

struct cursor {
	FILE *out;
	size_t line;
};

static void write_cell(void *context, const struct table_cell *cell)
{
	struct cursor *cursor = context;
	const char *tag = cell->line == 0 ? "th" : "td";

	if (cell->line != cursor->line)
		fputs(cursor->line == 0 ? "</tr></thead>\n<tbody><tr>" : "</tr>\n<tr>",
		      cursor->out);
	cursor->line = cell->line;
	fprintf(cursor->out, "<%s%s>", tag, cell->numeric ? " class=\"number\"" : "");
	if (cell->line > 0)
		html_text(cursor->out, cell->text);
	else
		for (const char *at = cell->text; *at; at++)
			fputc(*at == '-' ? ' ' : *at, cursor->out);
	fprintf(cursor->out, "</%s>", tag);
}

void page_table(struct page *page, const char *caption, const char *fields, const json_t *rows)
{
	struct table *table = table_create(fields);
	struct cursor cursor = {.out = page->out};
	size_t n_rows = json_array_size(rows);
	int error = table && rows ? 0 : -ENOMEM;

	for (size_t i = 0; error == 0 && i < n_rows && i < MOST_ROWS; i++)
		error = table_add(table, json_array_get(rows, i));
	fputs("<div class=\"table\"><table>", page->out);
	html_element(page->out, "caption", caption);
	fputs("<thead><tr>", page->out);
	if (error == 0)
		error = table_visit(table, write_cell, &cursor);
	fputs(n_rows > 0 ? "</tr></tbody></table>" : "</tr></thead></table>", page->out);
	if (n_rows > MOST_ROWS)
		fprintf(page->out, "<p class=\"note\">The first %d of %zu.</p>", MOST_ROWS, n_rows);
	fputs("</div>\n", page->out);
	if (error)
		page_fail(page, error);
	table_free(table);
}

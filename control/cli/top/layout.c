#include "control/cli/top/layout.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <utf8proc.h>

#include "control/cli/table.h"
#include "control/cli/top/reading.h"
#include "control/clock.h"

static const struct {
	const char *rows, *title, *fields;
} tables[] = {
	{"workers", "Workers", "worker core busy pps:plain burst:plain"},
	{"ports", "Ports",
         "port link rx_bps rx_pps:plain tx_bps tx_pps:plain utilization missed_pps:plain"},
	{"groups", "Groups",
         "group state total_bps members.lsp members.target members.actual members.rate_bps "
         "members.lsp_state"},
	{"elephants", "Elephants", "group bucket lsp rate_bps"},
	{"drops", "Drops", "reason pps:plain packets"},
};

enum {
	N_TABLES = sizeof(tables) / sizeof(*tables),
	TITLE_LINES = 2, /* a blank one, and the title */
};

struct section {
	char *text;
	unsigned n_lines, n_shown;
};

static int render(const json_t *rows, const char *fields, struct section *section)
{
	struct table *table = table_create(fields);
	size_t size;
	FILE *stream = open_memstream(&section->text, &size);
	int error = table && stream ? 0 : -ENOMEM;

	for (size_t i = 0; !error && i < json_array_size(rows); i++)
		error = table_add(table, json_array_get(rows, i));
	error = error ?: table_print(table, stream);
	if (stream && fclose(stream) != 0)
		error = -ENOMEM;
	table_free(table);
	for (size_t i = 0; !error && i < size; i++)
		section->n_lines += section->text[i] == '\n';
	return error;
}

/* A line to each in turn. The first costs a section its title too. */
static void share_lines(struct section sections[N_TABLES], unsigned lines)
{
	for (bool gave = true; gave;) {
		gave = false;
		for (struct section *section = sections; section < sections + N_TABLES; section++) {
			const unsigned cost = section->n_shown ? 1 : 1 + TITLE_LINES;

			if (section->n_shown < section->n_lines && cost <= lines) {
				section->n_shown++;
				lines -= cost;
				gave = true;
			}
		}
	}
}

/* As much of the text's first line as fits. */
static void print_clipped(const char *text, unsigned columns, FILE *out)
{
	const char *end = text;

	for (unsigned width = 0; *end && *end != '\n';) {
		utf8proc_int32_t character;
		const utf8proc_ssize_t size =
			utf8proc_iterate((const utf8proc_uint8_t *)end, -1, &character);

		if (size < 0 || (width += utf8proc_charwidth(character)) > columns)
			break;
		end += size;
	}
	fwrite(text, 1, end - text, out);
}

static void print_section(const char *title, const struct section *section, unsigned columns,
                          FILE *out)
{
	const char *line = section->text;
	char cut_title[64];

	snprintf(cut_title, sizeof(cut_title), "%s (%u of %u lines)", title, section->n_shown - 1,
	         section->n_lines - 1);
	fputs("\n\n", out);
	print_clipped(section->n_shown < section->n_lines ? cut_title : title, columns, out);
	for (unsigned i = 0; i < section->n_shown; i++, line = strchr(line, '\n') + 1) {
		fputc('\n', out);
		print_clipped(line, columns, out);
	}
}

static void print_heading(const json_t *frame, unsigned columns, FILE *out)
{
	char heading[128];
	const int size =
		snprintf(heading, sizeof(heading), "%s, over %.1f s",
	                 json_string_value(json_object_get(frame, "time")),
	                 json_number_value(json_object_get(frame, "interval_us")) / US_PER_SECOND);

	if (json_is_true(json_object_get(frame, "more_groups")))
		snprintf(heading + size, sizeof(heading) - size, "; of the first %d groups",
		         READING_MAX_ROWS);
	print_clipped(heading, columns, out);
}

int layout_print(const json_t *frame, struct room room, FILE *out)
{
	struct section sections[N_TABLES] = {0};
	int error = 0;

	for (unsigned i = 0; !error && i < N_TABLES; i++) {
		const json_t *rows = json_object_get(frame, tables[i].rows);

		if (json_array_size(rows) > 0)
			error = render(rows, tables[i].fields, &sections[i]);
	}
	if (!error) {
		share_lines(sections, room.lines - 1);
		print_heading(frame, room.columns, out);
	}
	for (unsigned i = 0; i < N_TABLES; i++) {
		if (sections[i].n_shown > 0)
			print_section(tables[i].title, &sections[i], room.columns, out);
		free(sections[i].text);
	}
	return error;
}

/*
 * A sheet with a row for each link. The nodes are the ones that its rows name.
 */
#include <ctype.h>

#include "config/claims.h"
#include "config/input/sheet.h"
#include "config/network/draft.h"
#include "config/spelling.h"
#include "config/store/array.h"

#define BARE_DELAY_US 1000.0

enum {
	COLUMN_BANDWIDTH = COLUMN_TO + 1,
	COLUMN_DELAY,
	COLUMN_METRIC,
	COLUMN_DIRECTION,
	COLUMN_NAME,
	N_COLUMNS
};

static const struct column columns[N_COLUMNS] = {
	[COLUMN_FROM] = {"from", FROM_HEADINGS, .other_headings = "a nodea node1"},
	[COLUMN_TO] = {"to", TO_HEADINGS, .other_headings = "b z nodeb nodez node2"},
	[COLUMN_BANDWIDTH] = {"bandwidth", "bandwidth capacity bw",
                              "speed linkspeed linkcapacity rate cap", true, QUANTITY_RATE},
	[COLUMN_DELAY] = {"delay", "delay latency", NULL, true, QUANTITY_DURATION},
	[COLUMN_METRIC] = {"metric", "metric igpmetric", "weight cost igp", true, QUANTITY_NUMBER},
	[COLUMN_DIRECTION] = {"direction", .headings = "direction"},
	[COLUMN_NAME] = {"name", "name linkname", .other_headings = "link label id edge circuit"},
};

static const struct column_table table = {columns, N_COLUMNS};

/* The rows are gathered first, since what one means depends on whether all have mirror images. */
struct rows {
	struct network_draft *draft;
	struct claims spellings;
	struct lb_link *graph_links;
	struct network_link *links;
	bool *one_way;
	uint32_t n_graph_links, n_links, n_one_way;
};

/* A slip in a name would make a new node, and quietly cut a link off from the old one. */
static void warn_of_likeness(struct rows *rows, const char *name, uint32_t line)
{
	struct network_draft *draft = rows->draft;
	uint32_t other = draft->n_nodes, length = 0;
	struct phrase folded = spelling_folded(name);

	for (const char *at = folded.text; *at; at++)
		if (*at != ' ' && (at[1] || !ispunct((unsigned char)*at)))
			folded.text[length++] = *at;
	if (claims_conflict(&rows->spellings, draft->source, folded.text, length, &other))
		source_warning(draft->source, line, "%s and %s on line %u are taken for two nodes",
		               text_quote(name).text,
		               text_quote(draft->network->nodes[other].name).text,
		               draft->network->nodes[other].line);
}

static uint32_t read_end(struct rows *rows, const struct value *value)
{
	struct network_draft *draft = rows->draft;
	struct phrase key;
	const char *name;

	if (source_stopped(draft->source) || !value_name(draft->source, value, &name))
		return SYMBOL_NONE;
	key = spelling_canonical(name);
	if (symbols_find(&draft->node_names, key.text) == SYMBOL_NONE) {
		struct network_node *node;

		warn_of_likeness(rows, name, value->line);
		node = network_draft_add_node(draft, key.text, value->line);
		if (node)
			node->name = network_draft_copy(draft, name);
	}
	return symbols_use(&draft->node_names, key.text, value->line);
}

/* False if there is no memory. */
static bool read_row(struct rows *rows, const struct sheet *sheet)
{
	static const char *const directions[] = {"two-way", "one-way", NULL};
	struct network_draft *draft = rows->draft;
	const struct source *source = draft->source;
	const struct value *const *given = sheet->given;
	double delay_unit_us = sheet->headings.unit[COLUMN_DELAY];
	struct lb_link *graph_link = ARRAY_APPEND(rows->graph_links, rows->n_graph_links);
	struct network_link *link = ARRAY_APPEND(rows->links, rows->n_links);
	bool *one_way = ARRAY_APPEND(rows->one_way, rows->n_one_way);
	uint32_t direction = 0;
	const char *name = NULL;

	if (!graph_link || !link || !one_way) {
		source_fail(source, -ENOMEM);
		return false;
	}
	graph_link->from = read_end(rows, given[COLUMN_FROM]);
	graph_link->to = read_end(rows, given[COLUMN_TO]);
	graph_link->capacity_bps =
		network_draft_capacity(draft, given[COLUMN_BANDWIDTH], sheet->line);
	graph_link->metric = 1;
	quantity_read(source, given[COLUMN_METRIC], QUANTITY_NUMBER, 1, &graph_link->metric);
	quantity_read(source, given[COLUMN_DELAY], QUANTITY_DURATION,
	              delay_unit_us ? delay_unit_us : BARE_DELAY_US, &graph_link->delay_us);
	value_choice(source, given[COLUMN_DIRECTION], directions, &direction);
	value_name(source, given[COLUMN_NAME], &name);
	*one_way = direction;
	*link = (struct network_link){
		.name = network_draft_copy(draft, name), .reverse = LB_NONE, .line = sheet->line};
	return true;
}

/* Whether the sheet lists each direction on a row of its own. */
static bool lists_directions(struct rows *rows)
{
	int n_paired = network_pair_directions(rows->graph_links, rows->links, rows->n_links);
	uint32_t n_loops = 0, first = 0;

	if (n_paired < 0)
		source_fail(rows->draft->source, n_paired);
	if (n_paired <= 0)
		return false;
	for (uint32_t i = 0; i < rows->n_links; i++)
		n_loops += rows->graph_links[i].from == rows->graph_links[i].to;
	if (n_paired + n_loops == rows->n_links)
		return true;
	while (rows->links[first].reverse == LB_NONE)
		first++;
	source_warning(
		rows->draft->source, rows->links[rows->links[first].reverse].line,
		"this row and line %u are taken for two parallel links, each of them two-way; "
		"if they are one link's directions, add a 'direction' column with 'one-way'",
		rows->links[first].line);
	return false;
}

static void add_rows(struct rows *rows, bool all_one_way)
{
	for (uint32_t i = 0; i < rows->n_links && !source_stopped(rows->draft->source); i++) {
		const struct network_link *link = &rows->links[i];

		if (all_one_way || rows->one_way[i])
			network_draft_add_link(rows->draft, &rows->graph_links[i], link);
		else
			network_draft_add_two_way(rows->draft, &rows->graph_links[i], link, link);
	}
}

static void read_sheet(struct network_draft *draft, struct input *input)
{
	const struct source *source = draft->source;
	struct rows rows = {.draft = draft};
	struct sheet sheet;
	bool stored = true;

	if (!sheet_open(&sheet, input, &table))
		return;
	if (!sheet_has_column(&sheet, COLUMN_BANDWIDTH) && draft->defaults.bandwidth == 0)
		source_stop(source, sheet.headings.line,
		            "no column is headed 'bandwidth' or 'capacity'; add one, or use "
		            "--default-bandwidth");
	if (sheet.headings.unit[COLUMN_BANDWIDTH])
		draft->network->unit_bps = sheet.headings.unit[COLUMN_BANDWIDTH];
	while (stored && sheet_next_row(&sheet) &&
	       source_has_room(source, sheet.line, rows.n_links / 2, NETWORK_MAX_LINKS, "links"))
		stored = read_row(&rows, &sheet);
	if (sheet_had_bare_number(&sheet, COLUMN_DELAY))
		source_warning(source, sheet.headings.line,
		               "delays are taken to be in ms; to say so or otherwise, head them "
		               "'delay (ms)'");
	if (stored && rows.n_links > 0 && !source_stopped(source))
		add_rows(&rows,
		         !sheet_has_column(&sheet, COLUMN_DIRECTION) && lists_directions(&rows));
	claims_release(&rows.spellings);
	free(rows.graph_links);
	free(rows.links);
	free(rows.one_way);
}

static bool recognize(const struct input *input)
{
	return sheet_recognize(input, &table);
}

const struct network_format network_format_csv = {recognize, read_sheet};

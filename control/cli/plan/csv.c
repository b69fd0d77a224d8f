/*
 * One table of the plans as CSV, written a row at a time.
 */
#include <math.h>

#include "control/cli/plan/output.h"
#include "control/cli/plan/views.h"
#include "control/cli/plan/writer.h"

static void write_path(struct writer *writer, const struct network *network,
                       const struct lb_path *path, bool by_nodes)
{
	for (uint32_t i = 0; i < path->n_links + by_nodes; i++) {
		const char *name = by_nodes ? view_node_name(network, path, i)
		                            : network->links[path->links[i]].name;

		if (i == 0) {
			writer_open_cell(writer, name);
		} else {
			writer_add_to_cell(writer, " > ");
			writer_add_to_cell(writer, name);
		}
	}
	writer_close_cell(writer);
}

static void write_row(struct writer *writer, const struct plan *plan, const struct view *view,
                      uint32_t row)
{
	const struct plan_study *study = plan->study;
	union cell cells[VIEW_MAX_COLUMNS];

	view->fill(plan, row, cells);
	writer_text(writer, plan->algorithm->name);
	for (uint32_t i = 0; view->columns[i].name; i++) {
		enum cell_kind kind = view->columns[i].kind;

		writer_text(writer, ",");
		if (kind == CELL_TEXT)
			writer_cell(writer, cells[i].text ? cells[i].text : "");
		else if (kind == CELL_LINKS || kind == CELL_NODES)
			write_path(writer, study->network, cells[i].path, kind == CELL_NODES);
		else if (!isnan(cells[i].number))
			writer_number(writer,
			              cells[i].number /
			                      (kind == CELL_RATE ? study->demands->unit_bps : 1));
	}
	writer_text(writer, "\n");
}

static const struct view *choose_view(const struct plan_options *options)
{
	if (options->show)
		return options->show;
	return options->fail_each ? &view_failures : &view_lsps;
}

int plans_print_csv(const struct plan *plans, uint32_t n_plans)
{
	const struct plan_study *study = plans->study;
	const struct view *view = choose_view(study->options);
	struct writer writer = {.out = stdout};

	writer_text(&writer, "algorithm");
	for (const struct view_column *column = view->columns; column->name; column++) {
		writer_format(&writer, ",%s", column->name);
		if (column->kind == CELL_RATE)
			writer_format(&writer, " (%s)", view_unit(study));
	}
	writer_text(&writer, "\n");
	for (const struct plan *plan = plans; plan < plans + n_plans; plan++) {
		for (uint32_t row = 0; row < view->count(plan); row++)
			write_row(&writer, plan, view, row);
		if (view == &view_lsps && plan->n_trees > 0)
			fprintf(stderr, "shunt: %s places trees too; --show trees lists them\n",
			        plan->algorithm->name);
		if (view == &view_lsps && plan->n_rejections > 0)
			fprintf(stderr,
			        "shunt: %s rejects %u of the demands; --show rejections lists them\n",
			        plan->algorithm->name, plan->n_rejections);
	}
	writer_flush(&writer);
	return 0;
}

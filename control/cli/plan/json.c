/*
 * Plans as JSON, written a row at a time. A cell that has no value is left out.
 */
#include <math.h>

#include "control/cli/plan/output.h"
#include "control/cli/plan/views.h"
#include "control/cli/plan/writer.h"

static bool has_value(const struct view_column *column, const union cell *cell)
{
	if (column->kind == CELL_TEXT)
		return cell->text != NULL;
	return column->kind == CELL_LINKS || !isnan(cell->number);
}

static void write_value(struct writer *writer, const struct plan_study *study, enum cell_kind kind,
                        const union cell *cell)
{
	if (kind == CELL_TEXT) {
		writer_string(writer, cell->text);
	} else if (kind == CELL_LINKS) {
		writer_text(writer, "[");
		for (uint32_t i = 0; i < cell->path->n_links; i++) {
			if (i > 0)
				writer_text(writer, ", ");
			writer_string(writer, study->network->links[cell->path->links[i]].name);
		}
		writer_text(writer, "]");
	} else {
		writer_number(writer,
		              cell->number / (kind == CELL_RATE ? study->demands->unit_bps : 1));
	}
}

static void write_members(struct writer *writer, const struct plan *plan, const struct view *view,
                          uint32_t row)
{
	union cell cells[VIEW_MAX_COLUMNS];

	view->fill(plan, row, cells);
	for (uint32_t i = 0; view->columns[i].name; i++) {
		const struct view_column *column = &view->columns[i];

		if (!view_shows(column, FORMAT_JSON) || !has_value(column, &cells[i]))
			continue;
		if (i > 0)
			writer_text(writer, ", ");
		writer_text(writer, "\"");
		writer_text(writer, column->name);
		writer_text(writer, "\": ");
		write_value(writer, plan->study, column->kind, &cells[i]);
	}
}

static void write_list(struct writer *writer, const struct plan *plan, const struct view *view)
{
	uint32_t n_rows = view->count(plan);

	writer_format(writer, ",\n \"%s\": [", view->name);
	for (uint32_t row = 0; row < n_rows; row++) {
		writer_text(writer, row ? ",\n  {" : "\n  {");
		write_members(writer, plan, view, row);
		writer_text(writer, "}");
	}
	writer_text(writer, n_rows ? "\n ]" : "]");
}

static void write_plan(struct writer *writer, const struct plan *plan)
{
	const struct plan_study *study = plan->study;
	const struct view *show = study->options->show;

	writer_format(writer, "{\"algorithm\": \"%s\", \"unit\": \"%s\",\n ", plan->algorithm->name,
	              view_unit(study));
	write_members(writer, plan, &view_summary, 0);
	writer_text(writer, ",\n \"rejected\": [");
	for (uint32_t i = 0; i < plan->n_rejections; i++) {
		writer_text(writer, i ? ", " : "");
		writer_string(writer, study->demands->list[plan->rejections[i].demand].name);
	}
	writer_text(writer, "]");
	for (const struct view *const *view = views; *view; view++)
		if (*view != &view_summary && (!show || show == *view) &&
		    (*view != &view_failures || study->options->fail_each) &&
		    (*view != &view_trees || show || study->demands->n_trees > 0))
			write_list(writer, plan, *view);
	writer_text(writer, "}");
}

int plans_print_json(const struct plan *plans, uint32_t n_plans)
{
	struct writer writer = {.out = stdout};

	writer_text(&writer, n_plans > 1 ? "{\"plans\": [\n" : "");
	for (uint32_t i = 0; i < n_plans; i++) {
		writer_text(&writer, i ? ",\n" : "");
		write_plan(&writer, &plans[i]);
	}
	writer_text(&writer, n_plans > 1 ? "\n]}\n" : "\n");
	writer_flush(&writer);
	return 0;
}

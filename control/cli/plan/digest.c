#include "control/cli/plan/digest.h"

#include <math.h>
#include <sys/param.h>

#include "config/store/array.h"

enum {
	MAX_SIDE_BY_SIDE = 12
};

/* A view's columns as control/cli/table.h names them. */
struct fields {
	char keys[VIEW_MAX_COLUMNS][32];
	char list[VIEW_MAX_COLUMNS * 40];
};

static void name_fields(struct fields *fields, const struct plan_study *study,
                        const struct view *view, bool with_algorithm)
{
	char *end = stpcpy(fields->list, with_algorithm ? "algorithm" : "");
	bool real_rates = study->widest_bps >= PLAN_LEAST_REAL_BPS;

	for (uint32_t i = 0; view->columns[i].name; i++) {
		const struct view_column *column = &view->columns[i];
		bool is_rate = column->kind == CELL_RATE && real_rates;
		bool is_plain =
			!is_rate && (column->kind == CELL_RATE || column->kind == CELL_NUMBER);

		stpcpy(stpcpy(fields->keys[i], column->name), is_rate ? "_bps" : "");
		if (view_shows(column, FORMAT_TABLE))
			end += sprintf(end, "%s%s%s", end > fields->list ? " " : "",
			               fields->keys[i], is_plain ? ":" : "");
	}
}

static json_t *cell_json(const struct network *network, enum cell_kind kind, const union cell *cell)
{
	json_t *nodes;

	if (kind == CELL_TEXT)
		return cell->text ? json_string(cell->text) : json_null();
	if (kind != CELL_NODES && isnan(cell->number))
		return json_null();
	if (kind != CELL_NODES)
		return kind == CELL_COUNT ? json_integer((json_int_t)cell->number)
		                          : json_real(cell->number);
	nodes = json_array();
	for (uint32_t i = 0; i <= cell->path->n_links; i++)
		json_array_append_new(nodes, json_string(view_node_name(network, cell->path, i)));
	return nodes;
}

static int give_row(const struct digest_reader *reader, json_t *row, bool damaged)
{
	int status = row && !damaged ? reader->row(reader->context, row) : -ENOMEM;

	json_decref(row);
	return status;
}

static int give_view_row(const struct digest_reader *reader, const struct plan *plan,
                         const struct view *view, const struct fields *fields, uint32_t index)
{
	json_t *row = json_pack("{s:s}", "algorithm", plan->algorithm->name);
	union cell cells[VIEW_MAX_COLUMNS];
	bool damaged = false;

	view->fill(plan, index, cells);
	for (uint32_t i = 0; view->columns[i].name; i++)
		if (view_shows(&view->columns[i], FORMAT_TABLE))
			damaged |= json_object_set_new(row, fields->keys[i],
			                               cell_json(plan->study->network,
			                                         view->columns[i].kind,
			                                         &cells[i])) < 0;
	return give_row(reader, row, damaged);
}

/* What a table's rows are ranked by, highest first. A row with NAN is left out. */
typedef double rank_function(const struct plan *plan, uint32_t row);

struct ranked {
	double rank;
	uint32_t row;
};

static int compare_ranks(const void *left, const void *right)
{
	const struct ranked *a = left, *b = right;

	if (a->rank != b->rank)
		return a->rank > b->rank ? -1 : 1;
	return a->row < b->row ? -1 : 1;
}

/* For the caller to free. NULL if there is no memory. */
static struct ranked *rank_rows(const struct plan *plan, const struct view *view,
                                rank_function *rank, uint32_t *count)
{
	struct ranked *rows = calloc(view->count(plan) + 1, sizeof(*rows));

	*count = 0;
	for (uint32_t i = 0; rows && i < view->count(plan); i++) {
		rows[*count] = (struct ranked){rank ? rank(plan, i) : 0, i};
		*count += !isnan(rows[*count].rank);
	}
	if (rows && rank)
		qsort(rows, *count, sizeof(*rows), compare_ranks);
	return rows;
}

/* The plans that have rows share the table equally. */
static uint32_t rows_for_each(const struct digest_reader *reader, const struct plan *plans,
                              uint32_t n_plans, const struct view *view)
{
	uint32_t n_sharing = 0;

	for (uint32_t i = 0; i < n_plans; i++)
		n_sharing += view->count(&plans[i]) > 0;
	return MAX(reader->max_rows / MAX(n_sharing, 1), 1);
}

static int give_table(const struct digest_reader *reader, const struct plan *plans,
                      uint32_t n_plans, const struct view *view, const char *title,
                      rank_function *rank)
{
	uint32_t each = rows_for_each(reader, plans, n_plans, view), n_left_out = 0, count;
	struct fields fields;
	int status;

	name_fields(&fields, plans->study, view, n_plans > 1 || view == &view_summary);
	status = reader->begin(reader->context, title, fields.list);
	for (const struct plan *plan = plans; plan < plans + n_plans && status == 0; plan++) {
		struct ranked *rows = rank_rows(plan, view, rank, &count);

		status = rows ? 0 : -ENOMEM;
		for (uint32_t i = 0; i < MIN(count, each) && status == 0; i++)
			status = give_view_row(reader, plan, view, &fields, rows[i].row);
		n_left_out += count - MIN(count, each);
		free(rows);
	}
	return status < 0 ? status : reader->end(reader->context, n_left_out, view->name);
}

int digest_view(const struct digest_reader *reader, const struct plan *plans, uint32_t n_plans,
                const struct view *view)
{
	return give_table(reader, plans, n_plans, view, view->title,
	                  view == &view_links ? plan_utilization : NULL);
}

static int give_comparison_row(const struct digest_reader *reader, const struct plan *plans,
                               uint32_t n_plans, uint32_t link)
{
	const struct network *network = plans->study->network;
	const struct lb_link *ends = &network->graph.links[link];
	json_t *row =
		json_pack("{s:s, s:s, s:s}", "link", network->links[link].name, "from",
	                  network->nodes[ends->from].name, "to", network->nodes[ends->to].name);
	bool damaged = false;

	for (uint32_t i = 0; i < n_plans; i++)
		damaged |= json_object_set_new(row, plans[i].algorithm->name,
		                               json_real(plan_utilization(&plans[i], link))) < 0;
	return give_row(reader, row, damaged);
}

static int compare_links(const struct digest_reader *reader, const struct plan *plans,
                         uint32_t n_plans)
{
	uint32_t n_links = view_links.count(plans), shown = MIN(n_links, reader->max_rows);
	struct ranked *rows = calloc(n_links + 1, sizeof(*rows));
	char fields[sizeof(struct fields)], *end = stpcpy(fields, "link from to");
	int status;

	if (!rows)
		return -ENOMEM;
	for (uint32_t i = 0; i < n_plans; i++) {
		end = stpcpy(stpcpy(end, " "), plans[i].algorithm->name);
		for (uint32_t link = 0; link < n_links; link++)
			rows[link] = (struct ranked){
				fmax(rows[link].rank, plan_utilization(&plans[i], link)), link};
	}
	qsort(rows, n_links, sizeof(*rows), compare_ranks);
	status = reader->begin(reader->context, "Utilization of links", fields);
	for (uint32_t i = 0; i < shown && status == 0; i++)
		status = give_comparison_row(reader, plans, n_plans, rows[i].row);
	free(rows);
	return status < 0 ? status : reader->end(reader->context, n_links - shown, view_links.name);
}

static double added_loss_bps(const struct plan *plan, uint32_t row)
{
	double added_bps = plan->failures[row].rejected_bps - plan->rejected_bps;

	return added_bps > 0 ? added_bps : NAN;
}

static int give_failures(const struct digest_reader *reader, const struct plan *plans,
                         uint32_t n_plans)
{
	int status = give_table(reader, plans, n_plans, &view_failures,
	                        "Failures that load a link most", NULL);

	for (const struct plan *plan = plans; plan < plans + n_plans && status == 0; plan++)
		for (uint32_t i = 0; i < plan->n_failures; i++)
			if (!isnan(added_loss_bps(plan, i)))
				return give_table(reader, plans, n_plans, &view_failures,
				                  "Failures that lose most traffic",
				                  added_loss_bps);
	return status;
}

int digest_details(const struct digest_reader *reader, const struct plan *plans, uint32_t n_plans)
{
	uint32_t n_rejections = 0;
	int status = 0;

	for (uint32_t i = 0; i < n_plans; i++)
		n_rejections += plans[i].n_rejections;
	if (plans->study->options->fail_each)
		status = give_failures(reader, plans, n_plans);
	if (status == 0 && n_plans <= MAX_SIDE_BY_SIDE)
		status = n_plans == 1 ? digest_view(reader, plans, n_plans, &view_links)
		                      : compare_links(reader, plans, n_plans);
	if (status == 0 && n_plans == 1 && plans->n_lsps > 0)
		status = digest_view(reader, plans, n_plans, &view_lsps);
	if (status == 0 && n_plans == 1 && plans->n_trees > 0)
		status = digest_view(reader, plans, n_plans, &view_trees);
	if (status == 0 && n_rejections > 0)
		status = digest_view(reader, plans, n_plans, &view_rejections);
	return status;
}

/*
 * Plans as aligned tables: the top of each, or all of the one that --show names.
 */
#include "control/cli/plan/digest.h"
#include "control/cli/plan/output.h"
#include "control/cli/table.h"

enum {
	OVERVIEW_ROWS = 20
};

struct printer {
	struct table *table;
	uint32_t n_printed;
};

static int begin_table(void *context, const char *title, const char *fields)
{
	struct printer *printer = context;

	if (printer->n_printed++ > 0)
		printf("\n%s\n", title);
	table_free(printer->table);
	printer->table = table_create(fields);
	return printer->table ? 0 : -ENOMEM;
}

static int add_row(void *context, json_t *row)
{
	return table_add(((struct printer *)context)->table, row);
}

static int end_table(void *context, uint32_t n_left_out, const char *name)
{
	int status = table_print(((struct printer *)context)->table, stdout);

	if (n_left_out > 0)
		printf("and %u more, which --show %s lists\n", n_left_out, name);
	return status;
}

int plans_print_table(const struct plan *plans, uint32_t n_plans)
{
	const struct view *show = plans->study->options->show;
	struct printer printer = {0};
	const struct digest_reader reader = {begin_table, add_row, end_table, &printer,
	                                     show ? UINT32_MAX : OVERVIEW_ROWS};
	int status = digest_view(&reader, plans, n_plans, show ? show : &view_summary);

	if (status == 0 && !show)
		status = digest_details(&reader, plans, n_plans);
	table_free(printer.table);
	return status;
}

/*
 * `shunt show`: a view of a running router, as a table or as JSON.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "control/api/view_list.h"
#include "control/cli/client.h"
#include "control/cli/command.h"
#include "control/cli/table.h"

enum {
	JSON_STYLE = JSON_REAL_PRECISION(9)
};

static const struct view {
	const char *name, *fields;
} views[] = {
#define X(name, summary, fields) {#name, fields},
	VIEWS(X)
#undef X
};

/* Where the rows go: into a table, or else straight out as JSON, since there may be millions. */
struct printer {
	const char *name;
	struct table *table;
	size_t n_rows;
	const char *only; /* the name that rows must have; or NULL */
};

static int take_row(struct printer *printer, const json_t *row)
{
	const char *name = json_string_value(json_object_get(row, "name"));

	if (printer->only && (!name || strcmp(name, printer->only) != 0))
		return 0;
	if (printer->table)
		return table_add(printer->table, row);
	if (printer->n_rows++ == 0)
		printf("{\"%s\": [\n  ", printer->name);
	else
		fputs(",\n  ", stdout);
	json_dumpf(row, stdout, JSON_STYLE);
	return 0;
}

/* A table of counts is read for those that are not zero. */
static int take_counts(struct printer *printer, json_t *counts)
{
	const char *reason;
	json_t *count;
	int error = 0;

	json_object_foreach(counts, reason, count) {
		json_t *row = json_pack("{ss sO}", "reason", reason, "packets", count);

		if (!error && json_integer_value(count) > 0)
			error = table_add(printer->table, row);
		json_decref(row);
	}
	return error;
}

static int finish(struct printer *printer)
{
	if (printer->table)
		return table_print(printer->table, stdout);
	if (printer->n_rows == 0)
		printf("{\"%s\": []}\n", printer->name);
	else
		puts("\n]}");
	return 0;
}

static int take_page(struct printer *printer, const json_t *answer)
{
	json_t *data = json_object_get(answer, printer->name);
	int error = 0;

	if (!json_is_array(data) && !printer->table) {
		json_dumpf(answer, stdout, JSON_STYLE | JSON_INDENT(2));
		putchar('\n');
		return 0;
	}
	if (json_is_string(data)) {
		fputs(json_string_value(data), stdout);
		return 0;
	}
	if (json_is_object(data))
		error = take_counts(printer, data);
	for (size_t i = 0; !error && i < json_array_size(data); i++)
		error = take_row(printer, json_array_get(data, i));
	return error || json_object_get(answer, "next") ? error : finish(printer);
}

static int show(struct client *client, const struct view *view, const char *only, bool as_json)
{
	struct printer printer = {view->name, as_json ? NULL : table_create(view->fields), 0, only};
	int error = as_json || printer.table ? 0 : -ENOMEM;

	for (json_int_t cursor = 0; !error;) {
		json_t *answer =
			client_ask(client, json_pack("{ss ss sI}", "command", "show", "view",
		                                     view->name, "cursor", cursor));

		error = answer ? take_page(&printer, answer) : -EIO;
		cursor = json_integer_value(json_object_get(answer, "next"));
		json_decref(answer);
		if (cursor == 0)
			break;
	}
	if (error == -ENOMEM)
		fputs("shunt: out of memory\n", stderr);
	table_free(printer.table);
	return error;
}

static bool has_names(const struct view *view)
{
	return strncmp(view->fields, "name ", strlen("name ")) == 0 ||
	       strstr(view->fields, " name ");
}

static int run(const struct global_options *options, int argc, char **argv)
{
	const struct view *view = NULL;
	struct client client;

#define X(name, summary, fields) " " #name
	if (argc != 2 && argc != 3)
		return command_usage_error(&command_show, "name one view:" VIEWS(X));
	for (size_t i = 0; i < sizeof(views) / sizeof(*views); i++) {
		if (strcmp(views[i].name, argv[1]) == 0)
			view = &views[i];
	}
	if (!view)
		return command_usage_error(
			&command_show, "there is no view '%s'; the views are:" VIEWS(X), argv[1]);
#undef X
	if (argc == 3 && !has_names(view))
		return command_usage_error(&command_show, "the rows of '%s' have no names",
		                           argv[1]);
	if (client_open(&client, options->socket) != 0)
		return EXIT_FAILURE;

	int error = show(&client, view, argv[2], options->json);

	client_close(&client);
	return error ? EXIT_FAILURE : EXIT_SUCCESS;
}

#define X(name, summary, fields) "  " #name ": " summary "\n"
const struct command command_show = {
	.name = "show",
	.arguments = "VIEW [NAME]",
	.summary = "show the state of a running router",
	.help = "Shows the state of a running router. Rates are means over the last second.\n"
		"With --json, each row has more fields. NAME picks the rows of that name:\n"
		"'shunt show history to-pe2' says why that group's traffic moved.\n\nViews:\n" VIEWS(
			X),
	.run = run,
};
#undef X

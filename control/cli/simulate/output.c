#include "control/cli/simulate/output.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "control/cli/table.h"

/* A curve that falls to zero lies here, so that the best rounds do not vanish from the chart. */
#define LOGARITHMIC_FLOOR 1e-4

int output_print_json(const json_t *document)
{
	if (!document)
		return -ENOMEM;
	/* main() reports a failure to write. */
	json_dumpf(document, stdout, JSON_INDENT(2) | JSON_REAL_PRECISION(10));
	putchar('\n');
	return 0;
}

int output_print_table(const char *fields, const json_t *rows)
{
	struct table *table = table_create(fields);
	int error = table && rows ? 0 : -ENOMEM;

	for (size_t i = 0; error == 0 && i < json_array_size(rows); i++)
		error = table_add(table, json_array_get(rows, i));
	if (error == 0)
		error = table_print(table, stdout);
	table_free(table);
	return error;
}

/* Every algorithm's details, each with the algorithm's name. NULL without memory. */
static json_t *list_details(const struct experiment *experiment)
{
	json_t *rows = json_array(), *result, *detail;
	size_t i, j;
	int failed = 0;

	json_array_foreach(experiment->results, i, result) {
		json_array_foreach(json_object_get(result, experiment->mode->details), j, detail) {
			json_t *row = json_pack("{s:O}", "algorithm",
			                        json_object_get(result, "algorithm"));

			failed |= json_object_update(row, detail);
			failed |= json_array_append_new(rows, row);
		}
	}
	if (!failed)
		return rows;
	json_decref(rows);
	return NULL;
}

static struct phrase describe_runs(const struct experiment *experiment)
{
	struct phrase phrase;

	if (experiment->settings->n_runs == 1)
		snprintf(phrase.text, sizeof(phrase.text), "Seed %u.", experiment->settings->seed);
	else
		snprintf(phrase.text, sizeof(phrase.text), "The %s of %u runs, from seed %u.",
		         experiment->mode->by_median ? "median" : "mean",
		         experiment->settings->n_runs, experiment->settings->seed);
	return phrase;
}

int output_print(const struct experiment *experiment, bool json)
{
	const struct settings *settings = experiment->settings;
	const char *fields = settings->details ? experiment->mode->detail_fields
	                                       : experiment->mode->summary_fields;
	json_t *data;
	int error;

	if (json) {
		data = json_pack("{s:s, s:I, s:O, s:O}", "mode", experiment->mode->name, "seed",
		                 (json_int_t)settings->seed, "setup", experiment->facts, "results",
		                 experiment->results);
		error = output_print_json(data);
	} else {
		data = settings->details ? list_details(experiment)
		                         : json_incref(experiment->results);
		if (!settings->csv)
			printf("%s %s\n\n", experiment->description.text,
			       describe_runs(experiment).text);
		error = settings->csv ? output_print_csv(data) : output_print_table(fields, data);
	}
	json_decref(data);
	return error;
}

/* `values` has room for two numbers for each of the details. */
static struct page_series make_series(const json_t *details, const struct curve *curve,
                                      double *values)
{
	size_t n = json_array_size(details);
	double *x = values, *y = values + n;

	for (size_t i = 0; i < n; i++) {
		if (curve->x_field)
			x[i] = experiment_value(json_array_get(details, i), curve->x_field);
		y[i] = experiment_value(json_array_get(details, i), curve->y_field);
		if (curve->x_field && curve->y.logarithmic && y[i] < LOGARITHMIC_FLOOR)
			y[i] = LOGARITHMIC_FLOOR;
	}
	return (struct page_series){.x = curve->x_field ? x : NULL, .y = y, .n_points = n};
}

int output_draw(struct page *page, const json_t *results, const char *details,
                const struct curve *curve)
{
	struct page_series series[EXPERIMENT_MAX_ALGORITHMS];
	size_t n_series = json_array_size(results), n_points = 0;

	for (size_t i = 0; i < n_series; i++)
		n_points += json_array_size(json_object_get(json_array_get(results, i), details));

	double *values = calloc(2 * n_points + 1, sizeof(*values)), *next = values;

	if (!values)
		return -ENOMEM;
	for (size_t i = 0; i < n_series; i++) {
		const json_t *result = json_array_get(results, i);

		series[i] = make_series(json_object_get(result, details), curve, next);
		series[i].name = json_string_value(json_object_get(result, "algorithm"));
		next += 2 * series[i].n_points;
	}
	page_chart(page, &(struct page_chart){curve->title, curve->x, curve->y, series, n_series});
	free(values);
	return 0;
}

static void draw_network(struct page *page, const struct experiment *experiment)
{
	const struct network *network = experiment->network;
	struct page_map maps[EXPERIMENT_MAX_ALGORITHMS + 2];
	size_t n = experiment->n_algorithms, n_states = n + (experiment->before != NULL);

	for (size_t i = 0; i < n; i++)
		maps[i + 1] = (struct page_map){
			.title = experiment->algorithms[i].label,
			.utilization = experiment->utilization + i * network->graph.n_links,
		};
	/* It is the first map, but the last curve, so that the algorithms keep their colors. */
	maps[0] = maps[n + 1] = (struct page_map){.title = "Before: shortest paths",
	                                          .utilization = experiment->before};
	page_heading(page, "The network");
	page_maps(page, network, experiment->before ? maps : maps + 1, n_states);
	page_loads(page, network, maps + 1, n_states);
}

static int fill_page(struct page *page, const struct experiment *experiment)
{
	const struct network *network = experiment->network;
	const struct mode *mode = experiment->mode;
	int error = 0;

	page_paragraph(page, "%s with %s: %u nodes and %u one-way links.",
	               basename(experiment->settings->network),
	               basename(experiment->settings->demands), network->graph.n_nodes,
	               network->graph.n_links);
	page_paragraph(page, "%s %s", experiment->description.text, describe_runs(experiment).text);
	page_table(page, "Results", mode->summary_fields, experiment->results);
	page_paragraph(page, "%s", mode->notes);
	page_heading(page, "Curves");
	for (const struct curve *curve = mode->curves; error == 0 && curve->title; curve++)
		error = output_draw(page, experiment->results, mode->details, curve);
	draw_network(page, experiment);
	return error;
}

int output_save_page(const struct experiment *experiment, const char *path)
{
	struct page *page = page_create(experiment->mode->title);
	int error = page ? fill_page(page, experiment) : -ENOMEM;

	if (error)
		fprintf(stderr, "%s: cannot write the report: %s\n", path, strerror(-error));
	else
		error = page_save(page, path);
	page_free(page);
	return error;
}

#include "control/cli/simulate/papers/lab.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include "config/units.h"
#include "control/cli/simulate/output.h"

#define CPU_MARGIN 0.25 /* times differ from run to run */

void lab_check(struct lab *lab, int error)
{
	if (error && !lab->failed)
		fputs("shunt: cannot simulate: out of memory\n", stderr);
	lab->failed |= error != 0;
}

struct settings lab_settings(const struct lab *lab, const char *algorithms)
{
	struct settings settings = SETTINGS_DEFAULTS;

	settings.demands = "shunt";
	settings.algorithms = algorithms;
	settings.seed = lab->seed;
	return settings;
}

json_t *lab_run(struct lab *lab, const struct mode *mode, const struct settings *settings,
                const struct world *world)
{
	struct lb_graph graph = {0};
	struct demand list[WORLD_MAX_DEMANDS];
	struct demands demands = {.list = list, .n = world->n_demands, .unit_bps = 1, .n_slots = 1};
	struct progress quiet = progress_quiet();
	struct experiment experiment = {
		.mode = mode,
		.settings = settings,
		.graph = &graph,
		.demands = &demands,
		.progress = &quiet,
	};

	memcpy(list, world->demands, sizeof(list));
	progress_report(lab->progress, (double)lab->n_experiments++ / lab->paper->n_experiments);
	lab_check(lab, lb_graph_init(&graph, world->n_nodes, world->links, world->n_links));
	if (!lab->failed)
		lab->failed = experiment_choose(&experiment) != EXIT_SUCCESS ||
		              experiment_run(&experiment) != EXIT_SUCCESS;
	lab_check(lab, json_array_append(lab->kept, experiment.results));

	json_t *results = lab->failed ? NULL : experiment.results;

	experiment_release(&experiment);
	lb_graph_release(&graph);
	return results;
}

static const char *name_of(const json_t *result)
{
	return json_string_value(json_object_get(result, "algorithm"));
}

const json_t *lab_result(const json_t *results, const char *algorithm)
{
	for (size_t i = 0; i < json_array_size(results); i++)
		if (strcmp(name_of(json_array_get(results, i)), algorithm) == 0)
			return json_array_get(results, i);
	return NULL;
}

double lab_figure(const json_t *results, const char *algorithm, const char *field)
{
	return experiment_value(lab_result(results, algorithm), field);
}

void lab_add_to_sweep(struct lab *lab, json_t **sweep, double x, const json_t *results)
{
	json_t *result;
	size_t i;

	if (!*sweep) {
		*sweep = json_array();
		lab_check(lab, json_array_append_new(lab->kept, *sweep));
	}
	json_array_foreach(results, i, result) {
		if (!lab->failed && i == json_array_size(*sweep))
			lab_check(lab, json_array_append_new(*sweep,
			                                     json_pack("{s:s, s:[]}", "algorithm",
			                                               name_of(result), "points")));
		if (lab->failed)
			break;
		lab_check(lab, json_object_set_new(result, "x", json_real(x)));
		lab_check(lab,
		          json_array_append(json_object_get(json_array_get(*sweep, i), "points"),
		                            result));
	}
	if (lab->failed)
		*sweep = NULL;
}

double lab_point(const json_t *results, const char *algorithm, size_t point, const char *field)
{
	return experiment_value(
		json_array_get(json_object_get(lab_result(results, algorithm), "points"), point),
		field);
}

double lab_mean(const json_t *results, const char *algorithm, const char *field)
{
	size_t n = json_array_size(json_object_get(lab_result(results, algorithm), "points"));
	double sum = 0;

	for (size_t point = 0; point < n; point++)
		sum += lab_point(results, algorithm, point, field);
	return sum / (double)n;
}

static json_t *column(const json_t *rows, const char *field)
{
	json_t *values = json_array(), *row;
	size_t i;

	json_array_foreach(rows, i, row) {
		if (json_array_append(values, json_object_get(row, field)) != 0) {
			json_decref(values);
			return NULL;
		}
	}
	return values;
}

void lab_chart(struct lab *lab, const json_t *results, const char *details,
               const struct curve *curve)
{
	json_t *series = json_array(), *result;
	size_t i;

	json_array_foreach(results, i, result) {
		const json_t *rows = json_object_get(result, details);

		lab_check(lab,
		          json_array_append_new(series, json_pack("{s:s, s:o, s:o}", "algorithm",
		                                                  name_of(result), "x",
		                                                  column(rows, curve->x_field), "y",
		                                                  column(rows, curve->y_field))));
	}
	lab_check(lab, json_array_append_new(lab->charts,
	                                     json_pack("{s:s, s:s, s:s, s:o}", "title",
	                                               curve->title, "x", curve->x.label, "y",
	                                               curve->y_field, "series", series)));
	lab_check(lab, output_draw(lab->drawings, results, details, curve));
}

void lab_claim(struct lab *lab, const char *claim, enum verdict verdict, const char *format, ...)
{
	static const char *const words[] = {
		[VERDICT_HOLDS] = "holds",
		[VERDICT_TIE] = "a tie",
		[VERDICT_FAILS] = "does not hold",
	};
	va_list arguments;

	lab->n_verdicts[verdict]++;
	va_start(arguments, format);
	lab_check(lab, json_array_append_new(lab->claims,
	                                     json_pack("{s:s, s:s, s:o}", "claim", claim, "verdict",
	                                               words[verdict], "measured",
	                                               json_vsprintf(format, arguments))));
	va_end(arguments);
}

static struct phrase show(double value, enum page_unit unit)
{
	struct phrase phrase;

	if (unit == PAGE_BPS)
		rate_format(value, phrase.text);
	else if (unit == PAGE_FRACTION)
		snprintf(phrase.text, sizeof(phrase.text), "%.1f%%", 100 * value);
	else if (unit == PAGE_MICROSECONDS)
		snprintf(phrase.text, sizeof(phrase.text), value < 1000 ? "%.3g us" : "%.3g ms",
		         value < 1000 ? value : value / 1000);
	else
		snprintf(phrase.text, sizeof(phrase.text), "%.3g", value);
	return phrase;
}

void lab_rank(struct lab *lab, const json_t *results, bool over_points,
              const struct ranking *ranking)
{
	double (*figure)(const json_t *, const char *, const char *) =
		over_points ? lab_mean : lab_figure;
	double sign = ranking->most ? -1 : 1, theirs = sign * INFINITY;
	double ours = figure(results, ranking->algorithm, ranking->field);
	double margin = strcmp(ranking->field, "cpu_us") == 0 ? CPU_MARGIN : MARGIN;
	const char *rival = NULL;

	for (size_t i = 0; i < json_array_size(results); i++) {
		const char *name = name_of(json_array_get(results, i));
		double value = figure(results, name, ranking->field);

		if (strcmp(name, ranking->algorithm) != 0 && sign * value < sign * theirs) {
			rival = name;
			theirs = value;
		}
	}
	if (rival)
		lab_claim(lab, ranking->claim,
		          verdict_lower(sign * ours, sign * theirs,
		                        margin * (ranking->unit == PAGE_FRACTION ? 1 : theirs)),
		          "%s%s%s, against %s for %s", ranking->where ? ranking->where : "",
		          ranking->where ? ": " : "", show(ours, ranking->unit).text,
		          show(theirs, ranking->unit).text, rival);
}

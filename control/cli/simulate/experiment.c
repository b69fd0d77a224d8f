#include "control/cli/simulate/experiment.h"

#include <errno.h>
#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

int experiment_refuse(struct experiment *experiment, const char *format, ...)
{
	va_list arguments;

	progress_clear(experiment->progress);
	va_start(arguments, format);
	vfprintf(stderr, format, arguments);
	va_end(arguments);
	fputc('\n', stderr);
	return -ECANCELED;
}

json_t *experiment_number(double value)
{
	return isfinite(value) ? json_real(value) : json_null();
}

double experiment_value(const json_t *object, const char *field)
{
	const json_t *value = json_object_get(object, field);

	return json_is_number(value) ? json_number_value(value) : NAN;
}

/* Folds the nth sample into a mean, field by field. What one sample lacks, the mean lacks. */
static int add_to_mean(json_t *mean, const json_t *sample, size_t n)
{
	const char *field;
	json_t *value;
	int failed = 0;

	json_object_foreach(mean, field, value) {
		double old = experiment_value(mean, field), new = experiment_value(sample, field);

		if (json_is_number(value) && new != old)
			failed |= json_object_set_new(mean, field,
			                              experiment_number(old + (new - old) / n));
	}
	return failed ? -ENOMEM : 0;
}

int experiment_add_to_mean(const struct mode *mode, json_t *mean, const json_t *figures,
                           const json_t *details, size_t n)
{
	json_t *means = json_object_get(mean, mode->details);
	int error = add_to_mean(mean, figures, n);

	for (size_t i = 0; error == 0 && i < json_array_size(means); i++)
		error = add_to_mean(json_array_get(means, i), json_array_get(details, i), n);
	return error;
}

static int compare_values(const void *a, const void *b)
{
	double first = *(const double *)a, second = *(const double *)b;

	return (first > second) - (first < second);
}

/* A run that lacks the value, as one that never got there does, counts as the largest. */
static double median_of(const json_t *runs, const char *field, double *values)
{
	size_t n = json_array_size(runs);

	for (size_t i = 0; i < n; i++)
		values[i] = fmin(experiment_value(json_array_get(runs, i), field), INFINITY);
	qsort(values, n, sizeof(*values), compare_values);
	return (values[(n - 1) / 2] + values[n / 2]) / 2;
}

static int take_medians(json_t *result)
{
	json_t *runs = json_object_get(result, "runs"), *value;
	double *values = calloc(json_array_size(runs), sizeof(*values));
	const char *field;
	int failed = 0;

	if (!values)
		return -ENOMEM;
	json_object_foreach(json_array_get(runs, 0), field, value)
		failed |= json_object_set_new(result, field,
		                              experiment_number(median_of(runs, field, values)));
	free(values);
	return failed ? -ENOMEM : 0;
}

static int record_first(struct experiment *experiment, const struct trial *trial)
{
	json_t *result = json_pack("{s:s}", "algorithm", trial->algorithm->label);

	if (json_array_append_new(experiment->results, result) != 0 ||
	    json_object_update(result, trial->summary) != 0 ||
	    json_object_set_new(result, "runs", json_pack("[O]", trial->summary)) != 0 ||
	    json_object_set(result, experiment->mode->details, trial->details) != 0)
		return -ENOMEM;
	return 0;
}

static int record_another(const struct mode *mode, json_t *result, const struct trial *trial)
{
	json_t *runs = json_object_get(result, "runs");

	if (json_array_append(runs, trial->summary) != 0)
		return -ENOMEM;

	int error = experiment_add_to_mean(mode, result, trial->summary, trial->details,
	                                   json_array_size(runs));

	return error == 0 && mode->by_median ? take_medians(result) : error;
}

static int run_trial(struct experiment *experiment, size_t index, uint32_t run)
{
	size_t n_links = experiment->graph->n_links, n_runs = experiment->settings->n_runs;
	double n_trials = (double)(n_runs * experiment->n_algorithms);
	struct trial trial = {
		.algorithm = &experiment->algorithms[index],
		.seed = (uint64_t)experiment->settings->seed + run,
		.utilization = experiment->utilization + experiment->n_algorithms * n_links,
	};

	progress_task(experiment->progress, trial.algorithm->label,
	              (double)(run * experiment->n_algorithms + index) / n_trials, 1 / n_trials);

	int error = experiment->mode->run(experiment, &trial);

	if (error == -E2BIG)
		error = experiment_refuse(
			experiment,
			"shunt: %s can work with %zu pairs of nodes on this network, and "
			"the demands have more",
			trial.algorithm->name,
			lb_placer_max_pairs(lb_placer_find(trial.algorithm->name),
		                            experiment->graph));
	if (error == 0 && (!trial.summary || !trial.details))
		error = -ENOMEM;
	if (error == 0)
		error = run == 0 ? record_first(experiment, &trial)
		                 : record_another(experiment->mode,
		                                  json_array_get(experiment->results, index),
		                                  &trial);
	for (size_t link = 0; link < n_links; link++)
		experiment->utilization[index * n_links + link] +=
			trial.utilization[link] / (double)n_runs;
	json_decref(trial.summary);
	json_decref(trial.details);
	return error;
}

int experiment_run(struct experiment *experiment)
{
	experiment->results = json_array();
	experiment->utilization = calloc(
		(experiment->n_algorithms + 1) * experiment->graph->n_links + 1, sizeof(double));

	int error = experiment->results && experiment->utilization
	                    ? experiment->mode->open(experiment)
	                    : -ENOMEM;

	if (error == 0 && !experiment->facts)
		error = -ENOMEM;
	for (uint32_t run = 0; run < experiment->settings->n_runs; run++)
		for (size_t i = 0; error == 0 && i < experiment->n_algorithms; i++)
			error = run_trial(experiment, i, run);
	progress_clear(experiment->progress);
	if (error && error != -ECANCELED)
		fprintf(stderr, "shunt: cannot simulate: %s\n", strerror(-error));
	return error ? EXIT_FAILURE : EXIT_SUCCESS;
}

void experiment_release(struct experiment *experiment)
{
	if (experiment->state)
		experiment->mode->close(experiment);
	json_decref(experiment->facts);
	json_decref(experiment->results);
	free(experiment->utilization);
}

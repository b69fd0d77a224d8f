/*
 * The list of algorithms that an experiment compares: "level,evsr:x=6:t=0.01".
 */
#include <stdlib.h>
#include <string.h>

#include "config/suggest.h"
#include "control/cli/command.h"
#include "control/cli/simulate/experiment.h"

static int refuse_name(const struct mode *mode, const char *name)
{
	struct suggestion suggestion = {.word = name};

	for (size_t i = 0; mode->algorithm_at(i); i++)
		suggestion_consider(&suggestion, mode->algorithm_at(i));
	return command_usage_error(&command_simulate, "'simulate %s' has no algorithm %s: %s",
	                           mode->name, text_quote(name).text,
	                           suggestion_phrase(&suggestion, "'all' runs every one").text);
}

static int set_parameter(struct contender *algorithm, const struct lb_splitter *splitter,
                         char *text)
{
	const char *name = strsep(&text, "=");
	struct suggestion suggestion = {.word = name};
	double value;

	for (const struct lb_split_parameter *each = splitter ? splitter->parameters : NULL;
	     each && each->name; each++) {
		suggestion_consider(&suggestion, each->name);
		if (strcmp(each->name, name) != 0)
			continue;
		if (text && settings_parse_number(text, &value) &&
		    lb_splitter_set(splitter, algorithm->parameters, name, value) == 0)
			return EXIT_SUCCESS;
		return command_usage_error(
			&command_simulate,
			"%s of %s needs a number from %.10g to %.10g, as in %s:%s=%g", name,
			algorithm->name, each->least, each->most, algorithm->name, name,
			each->preset);
	}
	return command_usage_error(&command_simulate, "%s has no parameter %s: %s", algorithm->name,
	                           text_quote(name).text,
	                           suggestion_phrase(&suggestion, "it takes none").text);
}

static int add(struct experiment *experiment, const char *label, size_t size)
{
	const struct mode *mode = experiment->mode;
	struct contender algorithm = {0};
	char words[sizeof(algorithm.label)] = "", *rest = words;
	int status = EXIT_SUCCESS;

	if (size >= sizeof(words))
		return refuse_name(mode, label);
	memcpy(algorithm.label, label, size);
	memcpy(words, label, size);
	strsep(&rest, ":");
	for (size_t i = 0; mode->algorithm_at(i); i++)
		if (strcmp(mode->algorithm_at(i), words) == 0)
			algorithm.name = mode->algorithm_at(i);
	if (!algorithm.name)
		return refuse_name(mode, words);

	const struct lb_splitter *splitter =
		mode->flag == MODE_NETWORK ? NULL : lb_splitter_find(algorithm.name);

	if (splitter)
		lb_splitter_presets(splitter, algorithm.parameters);
	while (status == EXIT_SUCCESS && rest)
		status = set_parameter(&algorithm, splitter, strsep(&rest, ":"));
	if (status != EXIT_SUCCESS)
		return status;
	for (size_t i = 0; i < experiment->n_algorithms; i++)
		if (strcmp(experiment->algorithms[i].label, algorithm.label) == 0)
			return EXIT_SUCCESS;
	if (experiment->n_algorithms == EXPERIMENT_MAX_ALGORITHMS)
		return command_usage_error(&command_simulate, "--algorithm takes %d names at most",
		                           EXPERIMENT_MAX_ALGORITHMS);
	experiment->algorithms[experiment->n_algorithms++] = algorithm;
	return EXIT_SUCCESS;
}

int experiment_choose(struct experiment *experiment)
{
	const struct mode *mode = experiment->mode;
	const char *list = experiment->settings->algorithms;
	int status = EXIT_SUCCESS;

	if (!list)
		list = mode->default_algorithms;
	if (strcmp(list, "all") == 0) {
		for (size_t i = 0; status == EXIT_SUCCESS && mode->algorithm_at(i); i++)
			status = add(experiment, mode->algorithm_at(i),
			             strlen(mode->algorithm_at(i)));
		return status;
	}
	do {
		size_t size = strcspn(list, ", ");

		status = add(experiment, list, size);
		list += size + strspn(list + size, ", ");
	} while (status == EXIT_SUCCESS && *list);
	return status;
}

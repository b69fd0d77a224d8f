/*
 * `shunt plan`: what the router's own algorithms would make of a network and its demands.
 */
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "control/cli/command.h"
#include "control/cli/plan/output.h"

static bool same_file(const char *a, const char *b)
{
	struct stat first, second;

	return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
	       first.st_ino == second.st_ino;
}

static void warn_of_shortfalls(const struct plan *plan)
{
	double gap = plan->study->options->gap;

	if (plan->max_utilization > plan->lower_bound * (1 + gap) * (1 + 1e-9))
		fprintf(stderr,
		        "shunt: warning: %s ended %.3g%% above its lower bound, not within %g%%\n",
		        plan->algorithm->name,
		        100 * (plan->max_utilization / plan->lower_bound - 1), 100 * gap);
	if (plan->n_busiest_pairs > 0)
		fprintf(stderr,
		        "shunt: warning: %s weighs links by the %u busiest pairs of nodes alone, "
		        "since all would take too long\n",
		        plan->algorithm->name, plan->n_busiest_pairs);
}

static int make_plan(struct plan *plan, const struct plan_study *study,
                     const struct plan_algorithm *algorithm)
{
	int status = plan_make(plan, study, algorithm, LB_NONE);

	if (status == 0 && study->options->fail_each)
		status = plan_fail_each(plan);
	if (status < 0)
		fprintf(stderr, "shunt: %s cannot make a plan: %s\n", algorithm->name,
		        strerror(-status));
	else
		warn_of_shortfalls(plan);
	return status;
}

static int deliver(const struct plan *plans, const struct plan_options *options)
{
	int status = options->emit ? plan_emit(plans, options->emit) : 0;

	if (status == 0 && options->report)
		status = plans_report(plans, options->n_algorithms, options->report);
	if (status < 0)
		return status;
	if (options->json)
		status = plans_print_json(plans, options->n_algorithms);
	else if (options->csv)
		status = plans_print_csv(plans, options->n_algorithms);
	else
		status = plans_print_table(plans, options->n_algorithms);
	if (status < 0)
		fprintf(stderr, "shunt: cannot write the output: %s\n", strerror(-status));
	return status;
}

static int run(const struct global_options *global, int argc, char **argv)
{
	struct plan plans[PLAN_MAX_ALGORITHMS];
	struct plan_options options;
	struct plan_study study;
	uint32_t n_made = 0;
	int status = plan_options_parse(argc, argv, global->json, &options);

	if (status != EXIT_SUCCESS)
		return status;
	if (options.report && (same_file(options.report, options.network) ||
	                       same_file(options.report, options.demands)))
		return command_usage_error(&command_plan, "--report would replace an input");
	status = plan_study_load(&study, &options);
	for (; status == 0 && n_made < options.n_algorithms; n_made++)
		status = make_plan(&plans[n_made], &study, &options.algorithms[n_made]);
	if (status == 0)
		status = deliver(plans, &options);
	while (n_made > 0)
		plan_release(&plans[--n_made]);
	plan_study_release(&study);
	return status == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}

const struct command command_plan = {
	.name = "plan",
	.arguments = "--network FILE --demands FILE --algorithm NAME[,NAME...] [OPTION...]",
	.summary = "route a network's demands with any algorithm, and compare",
	.help = "Routes the demands over the network with the router's own algorithms, and prints\n"
		"the LSPs, the links' loads and what was rejected. Files may be YAML, CSV, REPETITA,\n"
		"GraphML, GML or traffic matrices.\n",
	.print_more_help = plan_options_print_help,
	.run = run,
};

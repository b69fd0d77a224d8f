/*
 * `shunt simulate`: reads the command line and the files, runs an experiment, and shows it.
 */
#include <stdlib.h>
#include <string.h>

#include "config/suggest.h"
#include "control/cli/command.h"
#include "control/cli/simulate/output.h"
#include "control/cli/simulate/papers/papers.h"

enum {
	HELP_WIDTH = 80
};

static const struct mode *const modes[] = {&mode_requests, &mode_rounds, &mode_bursts,
                                           &mode_network, NULL};

static int show(const struct experiment *experiment, bool json)
{
	int error = output_print(experiment, json);

	if (error)
		fprintf(stderr, "shunt: cannot print the results: %s\n", strerror(-error));
	else if (experiment->settings->report)
		error = output_save_page(experiment, experiment->settings->report);
	return error ? EXIT_FAILURE : EXIT_SUCCESS;
}

static int simulate(const struct mode *mode, const struct settings *settings, bool json)
{
	struct experiment experiment = {.mode = mode, .settings = settings};
	struct network *network = NULL;
	struct demands *demands = NULL;
	int status = experiment_choose(&experiment);

	if (status != EXIT_SUCCESS)
		return status;
	status = EXIT_FAILURE;
	if (network_load_with(settings->network, &settings->defaults, stderr, &network) == 0 &&
	    demands_load(settings->demands, network, stderr, &demands) == 0) {
		struct progress progress = progress_start();

		if (demands->n_trees > 0)
			fprintf(stderr,
			        "%s:%u: warning: a simulation leaves out trees, such as this one; `shunt plan` and `shunt lab` take them\n",
			        settings->demands, demands->trees[0].line);
		experiment.network = network;
		experiment.graph = &network->graph;
		experiment.demands = demands;
		experiment.progress = &progress;
		status = experiment_run(&experiment);
		if (status == EXIT_SUCCESS)
			status = show(&experiment, json);
		experiment_release(&experiment);
	}
	demands_free(demands);
	network_free(network);
	return status;
}

/* Finds out before a long run, not after it, that the report has nowhere to go. */
static int check_report(const struct settings *settings)
{
	const char *inputs[] = {settings->network, settings->demands, settings->kl_network};

	return page_check_path(settings->report, inputs, sizeof(inputs) / sizeof(inputs[0]));
}

static int run(const struct global_options *options, int argc, char **argv)
{
	if (argc < 2 || argv[1][0] == '-')
		return command_usage_error(
			&command_simulate,
			"simulate needs a mode first: requests, rounds, bursts, network or papers");

	struct suggestion suggestion = {.word = argv[1]};
	const struct mode *const *mode = modes;
	struct settings settings;

	suggestion_consider(&suggestion, "papers");
	for (; *mode && strcmp((*mode)->name, argv[1]) != 0; mode++)
		suggestion_consider(&suggestion, (*mode)->name);
	if (!*mode && strcmp(argv[1], "papers") != 0)
		return command_usage_error(&command_simulate, "unknown mode %s: %s",
		                           text_quote(argv[1]).text,
		                           suggestion_phrase(&suggestion, "see the help").text);
	if (settings_parse(&settings, *mode ? (*mode)->flag : MODE_PAPERS, argc - 1, argv + 1) !=
	    EXIT_SUCCESS)
		return EXIT_USAGE;
	if (settings.csv && options->json)
		return command_usage_error(&command_simulate, "give --csv or --json, not both");
	if (settings.report && check_report(&settings) != 0)
		return EXIT_FAILURE;
	return *mode ? simulate(*mode, &settings, options->json)
	             : papers_run(&settings, options->json);
}

static void print_algorithms(void)
{
	for (const struct mode *const *mode = modes; *mode; mode++) {
		int column = HELP_WIDTH;

		printf("\nAlgorithms of '%s' (%s):", (*mode)->name, (*mode)->default_algorithms);
		for (size_t i = 0; (*mode)->algorithm_at(i); i++) {
			if (column + strlen((*mode)->algorithm_at(i)) >= HELP_WIDTH)
				column = printf("\n ");
			column += printf(" %s", (*mode)->algorithm_at(i));
		}
		putchar('\n');
	}
}

const struct command command_simulate = {
	.name = "simulate",
	.arguments = "MODE --network FILE --demands FILE [OPTION...]",
	.summary = "compare algorithms on simulated traffic",
	.help = "Runs the router's own algorithms side by side, on the same simulated traffic.\n"
		"\n"
		"  --algorithm LIST          names with commas between them, or 'all'\n"
		"  --default-bandwidth RATE  for links that have no capacity\n"
		"  --scale X                 multiplies every demand\n"
		"  --seed N                  the same seed gives the same results (1)\n"
		"  --runs N                  combines the runs of N seeds (1)\n"
		"  --details                 lists every point, round or flow\n"
		"  --csv                     prints CSV\n"
		"  --report FILE.html        also writes a page with curves and maps\n"
		"\n"
		"Mode 'requests': LSP requests arrive and leave, and a placement algorithm routes them.\n"
		"  --requests N              how many (1000)\n"
		"  --bandwidth RATE[..RATE]  what each asks for (its demand's rate)\n"
		"  --lifetime N              mean stay, in arrivals (for ever)\n"
		"  --points N                how often to take stock (20)\n"
		"\n"
		"Mode 'rounds': balancers adjust splits. Give one constants as in evsr:x=6:t=0.01.\n"
		"  --rounds N                for each traffic matrix (100; 10 in a series)\n"
		"  --slots N                 how many matrices of a series (all)\n"
		"  --paths N                 the most for each pair (4)\n"
		"  --load X                  scales the demands so that the optimum is X\n"
		"  --noise X                 relative error of measurements (1%)\n"
		"  --lateness N              rounds by which they are late (1)\n"
		"  --surge X                 afterwards, multiplies some of the demands by X\n"
		"  --surge-share X           how many of them (20%)\n"
		"\n"
		"Mode 'bursts': on/off sources send through finite buffers.\n"
		"  --duration TIME           of the traffic (30s)\n"
		"  --buffer TIME             the longest wait at a link (50ms)\n"
		"  --packet-size BYTES       (1500, or more to keep a run to 2 million packets)\n"
		"  --shape                   holds each LSP to its reservation\n"
		"  --beta X                  what OLP-E charges for the ends of an LSP (1.2)\n"
		"  For demands that don't state their own:\n"
		"  --peak-ratio X            peak rate over mean rate (3)\n"
		"  --on TIME                 mean length of a burst (100ms)\n"
		"  --loss X                  OLP-E's target (0.001)\n"
		"  --paths N                 over which OLP-E may split a flow (1)\n"
		"\n"
		"Mode 'network': every router runs its own balancer, and they exchange reports.\n"
		"It takes --load and --paths (8) too. Each of the last three adds a phase.\n"
		"  --duration TIME           of each phase (30s)\n"
		"  --largest N               keeps only the N largest demands\n"
		"  --pps N                   packets a second in all (150 for each demand)\n"
		"  --flows N                 in each demand (1000)\n"
		"  --random-arrivals         instead of evenly paced packets\n"
		"  --interval TIME           of a round (200ms)\n"
		"  --solve-time TIME         what a router takes for a solve (20ms)\n"
		"  --report-loss X           the share of datagrams that each link loses\n"
		"  --surge X                 multiplies --surge-share of the demands by X\n"
		"  --fail LINK|busiest       fails a link\n"
		"  --partition links|reports cuts these between two halves, and then heals\n"
		"\n"
		"Mode 'papers': reruns the experiments of five papers. It needs no files, and takes\n"
		"--seed, --report and:\n"
		"  --only NAME               three-routes, dylba, evsr, maxrc-minf, critical or olp-e\n"
		"  --kl-network FILE         the network of Kar, Kodialam and Lakshman\n"
		"                            (a look-alike of our own)\n",
	.print_more_help = print_algorithms,
	.run = run,
};

/*
 * Krachodnok: requests that never leave, until the network is full.
 */
#include "control/cli/simulate/papers/lab.h"

enum {
	N_SETS = 5,
	N_POINTS = 16,
	AT_300 = 2,
};

#define PROPOSAL "maxrc-minf"

static const json_t *run_sets(struct lab *lab)
{
	struct settings settings = lab_settings(lab, PROPOSAL ",minhop,wsp,dlw,wss,wf");
	struct world world = *lab->kl;
	json_t *mean = NULL, *result;
	size_t i;

	settings.n_requests = 100 * N_POINTS;
	settings.n_points = N_POINTS;
	settings.n_runs = 5;
	settings.bandwidth[0].value = 1e6;
	settings.bandwidth[1].value = 3e6;
	for (size_t set = 0; set < N_SETS; set++) {
		world_set_pairs(&world, krachodnok_pairs[set]);

		json_t *results = lab_run(lab, &mode_requests, &settings, &world);

		mean = mean ? mean : results;
		json_array_foreach(results, i, result)
			lab_check(lab, experiment_add_to_mean(
					       &mode_requests, json_array_get(mean, i), result,
					       json_object_get(result, "points"), set + 1));
	}
	return mean;
}

static void judge_tie(struct lab *lab, const json_t *results)
{
	double least = INFINITY, most = 0;
	json_t *result;
	size_t i;

	json_array_foreach(results, i, result) {
		double ratio =
			experiment_value(json_array_get(json_object_get(result, "points"), AT_300),
		                         "rejection_ratio");

		least = fmin(least, ratio);
		most = fmax(most, ratio);
	}
	lab_claim(lab, "all tie up to 300 requests", verdict_of(most - least <= MARGIN),
	          "they reject from %.1f%% to %.1f%%", 100 * least, 100 * most);
}

static void run(struct lab *lab)
{
	static const struct ranking rankings[] = {
		{PROPOSAL " rejects least", PROPOSAL, "rejection_ratio", false, PAGE_FRACTION,
	         NULL},
		{"it carries most", PROPOSAL, "throughput_bps", true, PAGE_BPS, NULL},
		{"it loads the links most", PROPOSAL, "mean_utilization", true, PAGE_FRACTION,
	         NULL},
		{"it takes the most CPU time", PROPOSAL, "cpu_us", true, PAGE_MICROSECONDS, NULL},
		{"minhop rejects most", "minhop", "rejection_ratio", true, PAGE_FRACTION, NULL},
	};
	const json_t *results = run_sets(lab);

	lab_chart(lab, results, "points",
	          &(struct curve){"Rejections",
	                          "requests",
	                          {.label = "Requests"},
	                          "rejection_ratio",
	                          {"Share of the requests so far", PAGE_FRACTION, false}});
	lab_chart(lab, results, "points",
	          &(struct curve){"Mean utilization",
	                          "requests",
	                          {.label = "Requests"},
	                          "mean_utilization",
	                          {"Over all links", PAGE_FRACTION, false}});
	judge_tie(lab, results);
	for (size_t i = 0; i < sizeof(rankings) / sizeof(rankings[0]); i++)
		lab_rank(lab, results, false, &rankings[i]);
}

const struct paper paper_krachodnok = {
	.name = "maxrc-minf",
	.source = "P. Krachodnok, \"Constraint-Based Routing with Maximize Residual Bandwidth and "
		  "Link Capacity - Minimize Total Flows Routing Algorithm for MPLS Networks\"",
	.setup = "1,600 requests of 1 to 3 Mb/s on the KL network, in the mean of five runs for "
		 "each of the paper's five sets of pairs. Guessed: requests never leave. The "
		 "formulas of dlw and wss are stand-ins.",
	.n_experiments = N_SETS,
	.run = run,
};

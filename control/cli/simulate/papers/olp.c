/*
 * Parhizkari, Jahanshahi and Maraqi: OLP-E against its baselines, as load and the price of an LSP
 * are swept.
 */
#include "control/cli/simulate/papers/lab.h"

enum {
	LINK_MBPS = 20,
	RANDOM_NODES = 20,
	N_LOADS = 6,
	N_BETAS = 7,
};

#define VARIANTS "olp-e,olp-lp,olp-base,wsp-lsp,wsp"

/* The flows add up to 1 Mb/s, and take the paper's range of targets in turn. */
static void add_flows(struct world *world, uint32_t n_senders)
{
	static const double targets[] = {0.0001, 0.001, 0.01, 0.1};

	for (uint32_t from = 1; from <= n_senders; from++) {
		for (uint32_t to = 1; to <= world->n_nodes; to++) {
			if (to == from)
				continue;

			uint32_t turn = world->n_demands;
			struct demand_terms *terms = world_add_demand(
				world, from, to, 1.0 / n_senders / (world->n_nodes - 1));

			terms->loss = targets[turn % 4];
			terms->queue_delay_us = 1000 * targets[turn / 4 % 4];
		}
	}
}

static void sweep_beta(struct lab *lab, const struct world *world, double mbps)
{
	struct settings settings = lab_settings(lab, VARIANTS);
	json_t *sweep = NULL;
	unsigned n_lowest = 0, n_alone = 0;

	settings.scale = mbps;
	settings.duration_s = 0.001; /* only the plan matters */
	for (size_t step = 0; step < N_BETAS; step++) {
		settings.beta = 0.5 * (double)step;

		json_t *results = lab_run(lab, &mode_bursts, &settings, world), *result;
		double ours = lab_figure(results, "olp-e", "cost"), theirs = INFINITY;
		size_t i;

		json_array_foreach(results, i, result)
			theirs = i > 0 ? fmin(theirs, experiment_value(result, "cost")) : theirs;
		n_lowest += verdict_lower(ours, theirs, MARGIN * theirs) != VERDICT_FAILS;
		n_alone += verdict_lower(ours, theirs, MARGIN * theirs) == VERDICT_HOLDS;
		lab_add_to_sweep(lab, &sweep, settings.beta, results);
	}
	lab_chart(lab, sweep, "points",
	          &(struct curve){"Abilene: cost",
	                          "x",
	                          {.label = "Beta"},
	                          "cost",
	                          {"Mb/s times unit cost", PAGE_NUMBER, false}});
	lab_claim(lab, "olp-e costs least for every beta",
	          n_lowest < N_BETAS ? VERDICT_FAILS
	          : n_alone > 0      ? VERDICT_HOLDS
	                             : VERDICT_TIE,
	          "Abilene, %.0f Mb/s: cheapest at %u of %d values, alone at %u", mbps, n_lowest,
	          N_BETAS, n_alone);
}

static const json_t *sweep_load(struct lab *lab, const struct world *world, double step_mbps)
{
	struct settings settings = lab_settings(lab, VARIANTS);
	json_t *sweep = NULL;

	settings.duration_s = 20;
	for (int step = 1; step <= N_LOADS; step++) {
		settings.scale = step * step_mbps;
		lab_add_to_sweep(lab, &sweep, settings.scale * 1e6,
		                 lab_run(lab, &mode_bursts, &settings, world));
	}
	return sweep;
}

static void chart_load(struct lab *lab, const json_t *sweep, const char *where, const char *field,
                       struct page_axis axis)
{
	lab_chart(lab, sweep, "points",
	          &(struct curve){where, "x", {"Offered load", PAGE_BPS, false}, field, axis});
}

static void judge_load(struct lab *lab, const json_t *sweep, const char *where)
{
	double loss = lab_mean(sweep, "olp-e", "loss"), wsp_loss = lab_mean(sweep, "wsp", "loss");
	double wait_ms = lab_mean(sweep, "olp-e", "wait_us") / 1000;
	double wsp_wait_ms = lab_mean(sweep, "wsp", "wait_us") / 1000;
	double lookups =
		lab_mean(sweep, "olp-e", "lookup_bps") / lab_mean(sweep, "olp-e", "throughput_bps");
	double ip_lookups = lab_mean(sweep, "olp-base", "lookup_bps") /
	                    lab_mean(sweep, "olp-base", "throughput_bps");

	chart_load(lab, sweep, where, "throughput_bps",
	           (struct page_axis){"Throughput", PAGE_BPS, false});
	chart_load(lab, sweep, where, "loss", (struct page_axis){"Loss", PAGE_FRACTION, false});
	chart_load(lab, sweep, where, "wait_us",
	           (struct page_axis){"Time in buffers", PAGE_MICROSECONDS, false});
	lab_rank(lab, sweep, true,
	         &(struct ranking){"it has the most throughput", "olp-e", "throughput_bps", true,
	                           PAGE_BPS, where});
	lab_rank(lab, sweep, true,
	         &(struct ranking){"it has the least loss (the best delivery ratio)", "olp-e",
	                           "loss", false, PAGE_FRACTION, where});
	lab_claim(lab, "it beats wsp on loss and delay",
	          verdict_of(loss < wsp_loss && wait_ms < wsp_wait_ms),
	          "%s: %.1f%% and %.2f ms in buffers, against %.1f%% and %.2f ms", where,
	          100 * loss, wait_ms, 100 * wsp_loss, wsp_wait_ms);
	lab_claim(lab, "it lowers the load on nodes",
	          verdict_lower(lookups, ip_lookups, MARGIN * ip_lookups),
	          "%s: %.2f IP lookups a packet, against %.2f without LSPs", where, lookups,
	          ip_lookups);
}

static void run(struct lab *lab)
{
	struct world abilene = {0}, hub = {0};

	world_make_abilene(&abilene, LINK_MBPS);
	add_flows(&abilene, ABILENE_NODES);
	world_make_random(&hub, RANDOM_NODES, LINK_MBPS, lab->seed);
	add_flows(&hub, 1);
	sweep_beta(lab, &abilene, 25);

	const json_t *sweep = sweep_load(lab, &abilene, 25);
	double rejections = lab_mean(sweep, "olp-e", "rejections"),
	       lp_rejections = lab_mean(sweep, "olp-lp", "rejections");

	lab_claim(lab, "at high load it admits more than olp-lp",
	          verdict_lower(rejections, lp_rejections, 0),
	          "Abilene: it rejects %.1f of %u flows, against %.1f", rejections,
	          abilene.n_demands, lp_rejections);
	judge_load(lab, sweep, "Abilene");
	judge_load(lab, sweep_load(lab, &hub, 10), "Random graph");
}

const struct paper paper_olp = {
	.name = "olp-e",
	.source = "A. Parhizkari, M. Jahanshahi and H. Maraqi, \"OLP-E: A New Algorithm for Setup "
		  "and Optimizing the LSP Flows\"",
	.setup = "On/off flows on single paths, with targets for loss and for delay in ms from "
		 "0.0001 to 0.1: all to all on Abilene, and from one hub of a random graph. "
		 "Guessed: links of 20 Mb/s, 20 nodes in the random graph, peaks of three times "
		 "the mean for 100 ms, buffers of 50 ms, and six loads, over which figures are "
		 "means.",
	.n_experiments = N_BETAS + 2 * N_LOADS,
	.run = run,
};

/*
 * Kaur and Devane's two experiments: three flows on three routes, and DYLBA.
 */
#include "control/cli/simulate/papers/lab.h"

enum {
	N_FLOWS = 3,
	FIRST = 0,
	LAST = N_FLOWS - 1,
};

static json_t *start_flows_in_turn(struct lab *lab)
{
	static const double route_mbps[] = {4.5, 3.8, 2.2};
	static const double mean_mbps[] = {2, 3, 4}, peak_mbps[] = {2.4, 3.7, 5.3};
	struct settings settings = lab_settings(lab, "spf,tslb,rslb,dlb");
	struct world world = {.n_nodes = 2};
	json_t *sweep = NULL;

	for (uint32_t route = 0; route < N_FLOWS; route++)
		for (uint32_t hop = 0; hop <= route; hop++)
			world_join(&world, hop == 0 ? 1 : world.n_nodes,
			           hop == route ? 2 : world.n_nodes + 1, route_mbps[route]);
	settings.duration_s = 200;
	settings.buffer_s = 0.02;
	settings.packet_bytes = 500;
	for (uint32_t flow = 0; flow < N_FLOWS; flow++) {
		struct demand_terms *terms = world_add_demand(&world, 1, 2, mean_mbps[flow]);

		terms->peak_bps = peak_mbps[flow] * 1e6;
		terms->on_us = 500e3;
		terms->off_us = terms->on_us * (peak_mbps[flow] / mean_mbps[flow] - 1);
		lab_add_to_sweep(lab, &sweep, flow + 1,
		                 lab_run(lab, &mode_bursts, &settings, &world));
	}
	return sweep;
}

static void run_three_routes(struct lab *lab)
{
	const json_t *sweep = start_flows_in_turn(lab);
	double spf = lab_point(sweep, "spf", LAST, "throughput_bps") / 1e6;
	double tslb = lab_point(sweep, "tslb", LAST, "throughput_bps") / 1e6;
	double rslb = lab_point(sweep, "rslb", LAST, "throughput_bps") / 1e6;
	double dlb = lab_point(sweep, "dlb", LAST, "throughput_bps") / 1e6;
	double early_rejections = lab_point(sweep, "tslb", LAST - 1, "rejections");
	double late_rejections = lab_point(sweep, "tslb", LAST, "rejections");
	double other_rejections = lab_point(sweep, "rslb", LAST, "rejections") +
	                          lab_point(sweep, "dlb", LAST, "rejections");
	double rslb_loss = lab_point(sweep, "rslb", FIRST, "loss");
	double dlb_loss = lab_point(sweep, "dlb", FIRST, "loss");

	lab_chart(lab, sweep, "points",
	          &(struct curve){"Throughput",
	                          "x",
	                          {.label = "Flows started"},
	                          "throughput_bps",
	                          {"Delivered", PAGE_BPS, false}});
	lab_chart(lab, sweep, "points",
	          &(struct curve){"Loss",
	                          "x",
	                          {.label = "Flows started"},
	                          "loss",
	                          {"Share of the packets sent", PAGE_FRACTION, false}});
	lab_claim(lab, "spf carries least",
	          verdict_lower(spf, fmin(tslb, fmin(rslb, dlb)), MARGIN * spf),
	          "%.2f Mb/s of 9, against %.2f for tslb", spf, tslb);
	lab_claim(lab, "tslb rejects the third flow",
	          verdict_of(early_rejections == 0 && late_rejections == 1),
	          "%.0f rejected of two flows, and %.0f of three", early_rejections,
	          late_rejections);
	lab_claim(lab, "rslb and dlb take all three flows, and match",
	          verdict_of(other_rejections == 0 && fabs(rslb - dlb) <= MARGIN * dlb),
	          "%.0f rejected; %.2f and %.2f Mb/s", other_rejections, rslb, dlb);
	lab_claim(lab, "at light load dlb loses less than rslb",
	          verdict_lower(dlb_loss, rslb_loss, MARGIN),
	          "%.1f%% of the first flow, against %.1f%%", 100 * dlb_loss, 100 * rslb_loss);
}

const struct paper paper_kaur_devane = {
	.name = "three-routes",
	.source = "P. Kaur and S. Devane, \"Load Balancing in MPLS\"",
	.setup = "Flows with means (peaks) of 2 (2.4), 3 (3.7) and 4 (5.3) Mb/s start in turn on "
		 "three routes. Guessed: routes of 1, 2 and 3 hops with 4.5, 3.8 and 2.2 Mb/s, "
		 "bursts of 500 ms, and buffers of 20 ms.",
	.n_experiments = N_FLOWS,
	.run = run_three_routes,
};

enum {
	N_LIFETIMES = 5
};

static void judge_dylba(struct lab *lab, const struct world *world, double most_lifetime,
                        const char *where)
{
	struct settings settings = lab_settings(lab, "dylba,minhop,mira");
	json_t *sweep = NULL;

	settings.n_requests = 8000;
	settings.bandwidth[0].value = 1e6;
	settings.bandwidth[1].value = 3e6;
	for (int step = 1; step <= N_LIFETIMES; step++) {
		settings.lifetime = most_lifetime * (step + 1) / (N_LIFETIMES + 1);
		lab_add_to_sweep(lab, &sweep, settings.lifetime,
		                 lab_run(lab, &mode_requests, &settings, world));
	}

	double dylba = lab_mean(sweep, "dylba", "rejection_ratio");
	double minhop = lab_mean(sweep, "minhop", "rejection_ratio");
	double long_dylba = lab_point(sweep, "dylba", N_LIFETIMES - 1, "rejection_ratio");
	double long_mira = lab_point(sweep, "mira", N_LIFETIMES - 1, "rejection_ratio");

	lab_chart(lab, sweep, "points",
	          &(struct curve){where,
	                          "x",
	                          {.label = "Mean lifetime, in arrivals"},
	                          "rejection_ratio",
	                          {"Requests rejected", PAGE_FRACTION, false}});
	lab_claim(lab, "dylba rejects less than minhop", verdict_lower(dylba, minhop, MARGIN),
	          "%s: %.1f%%, against %.1f%%", where, 100 * dylba, 100 * minhop);
	lab_claim(lab, "with long-lived LSPs it rejects less than mira",
	          verdict_lower(long_dylba, long_mira, MARGIN), "%s: %.1f%%, against %.1f%%", where,
	          100 * long_dylba, 100 * long_mira);
	lab_rank(lab, sweep, true,
	         &(struct ranking){"its delay is lowest", "dylba", "delay_us", false,
	                           PAGE_MICROSECONDS, where});
}

static void run_dylba(struct lab *lab)
{
	struct world world = *lab->kl;

	world_set_pairs(&world, kl_pairs);
	judge_dylba(lab, &world, 900, "4 pairs");
	world.n_demands = 0;
	for (size_t set = 0; set < 5; set++)
		for (const struct node_pair *pair = krachodnok_pairs[set]; pair->from; pair++)
			world_add_demand(&world, pair->from, pair->to, 1);
	judge_dylba(lab, &world, 1800, "25 pairs");
}

const struct paper paper_dylba = {
	.name = "dylba",
	.source = "P. Kaur and S. Devane, \"Load Balancing in MPLS\", on E. Salvadori and R. "
		  "Battiti's DYLBA",
	.setup = "Requests arrive and leave. All else is guessed: 8,000 requests of 1 to 3 Mb/s "
		 "on the KL network, at five mean lifetimes, among its four usual pairs and "
		 "among Krachodnok's 25. Delay is 1 ms a hop.",
	.n_experiments = 2 * N_LIFETIMES,
	.run = run_dylba,
};

/*
 * The paper that proposes `critical`: requests with a bound on delay, on two networks.
 */
#include "control/cli/simulate/papers/lab.h"

#define BOUND_US 6000

static void judge(struct lab *lab, struct world *world, const char *where)
{
	const struct ranking rankings[] = {
		{"critical rejects least", "critical", "rejection_ratio", false, PAGE_FRACTION,
	         where},
		{"its paths are shortest", "critical", "hops", false, PAGE_NUMBER, where},
		{"it leaves the most maximum flow", "critical", "max_flow_bps", true, PAGE_BPS,
	         where},
		{"it takes the least CPU time", "critical", "cpu_us", false, PAGE_MICROSECONDS,
	         where},
	};
	struct settings settings = lab_settings(lab, "critical,minhop,wsp,mira");

	for (uint32_t i = 0; i < world->n_demands; i++)
		world->terms[i].max_delay_us = BOUND_US;
	settings.n_requests = 4000;
	settings.n_runs = 5;
	settings.lifetime = 450;
	settings.bandwidth[0].value = 1e6;
	settings.bandwidth[1].value = 3e6;

	const json_t *results = lab_run(lab, &mode_requests, &settings, world);

	lab_chart(lab, results, "points",
	          &(struct curve){where,
	                          "requests",
	                          {.label = "Requests"},
	                          "rejection_ratio",
	                          {"Rejected so far", PAGE_FRACTION, false}});
	for (size_t i = 0; i < sizeof(rankings) / sizeof(rankings[0]); i++)
		lab_rank(lab, results, false, &rankings[i]);
}

static void run(struct lab *lab)
{
	static const struct node_pair abilene_pairs[] = {{1, 9},  {3, 7}, {11, 4},
	                                                 {10, 2}, {6, 8}, {0}};
	struct world kl = *lab->kl, abilene = {0};

	world_set_pairs(&kl, kl_pairs);
	judge(lab, &kl, "KL");
	world_make_abilene(&abilene, 240);
	world_set_pairs(&abilene, abilene_pairs);
	judge(lab, &abilene, "Abilene");
}

const struct paper paper_delay_bound = {
	.name = "critical",
	.source = "\"New QoS Routing Algorithm for MPLS Networks Using Delay and Bandwidth "
		  "Constraints\", usually credited to S. Kulkarni, R. Sharma and I. Mishra",
	.setup = "All is guessed: the KL network and Abilene with links of 240 Mb/s; five runs "
		 "of 4,000 requests of 1 to 3 Mb/s that stay for 450 arrivals; a bound of 6 ms "
		 "at 1 ms a hop; and minhop, wsp and mira as rivals, which keep the bound too.",
	.n_experiments = 2,
	.run = run,
};

/*
 * Murugesan, Natarajan and Venkatesh: how fast three ways of stepping relieve a shared link.
 */
#include "control/cli/simulate/papers/lab.h"

enum {
	N_DETOURS = 2,
	LINK_MBPS = 100,
	N_ROUNDS = 200,
	N_PEAKS = 3,
};

#define CLOSE 0.02 /* to the balanced level */

/* One set-up's experiments. */
struct bench {
	struct lab *lab;
	int n_pairs;
	const char *where;
};

/*
 * Each pair's shortest path crosses link 1-2, which starts at `peak`. Cross traffic on the detours
 * makes all paths equal at `level`.
 */
static void build(struct world *world, int n_pairs, double peak, double level)
{
	double cross = level - (peak - level) / (n_pairs * N_DETOURS);

	world_join(world, 1, 2, LINK_MBPS);
	for (int pair = 0; pair < n_pairs; pair++) {
		uint32_t head = world->n_nodes + 1, tail = head + 1;

		world_join(world, head, 1, LINK_MBPS);
		world_join(world, 2, tail, LINK_MBPS);
		world_add_demand(world, head, tail, LINK_MBPS * peak / n_pairs);
		for (int detour = 0; detour < N_DETOURS; detour++) {
			uint32_t first = world->n_nodes + 1;

			world_join(world, head, first, LINK_MBPS);
			world_join(world, first, first + 1, LINK_MBPS);
			world_join(world, first + 1, first + 2, LINK_MBPS);
			world_join(world, first + 2, tail, LINK_MBPS);
			world_add_demand(world, first, first + 1, LINK_MBPS * cross)->max_paths = 1;
		}
	}
}

static const json_t *balance(const struct bench *bench, const char *algorithms, double peak,
                             double level)
{
	struct lab *lab = bench->lab;
	struct settings settings = lab_settings(lab, algorithms);
	struct world world = {0};
	char title[64];

	build(&world, bench->n_pairs, peak, level);
	settings.n_rounds = N_ROUNDS;
	settings.n_paths = 1 + N_DETOURS;
	settings.noise = 0;
	settings.lateness = 0;

	const json_t *results = lab_run(lab, &mode_rounds, &settings, &world);

	snprintf(title, sizeof(title), "%s, from %.0f%% to a balance at %.0f%%", bench->where,
	         100 * peak, 100 * level);
	lab_chart(lab, results, "rounds",
	          &(struct curve){title,
	                          "round",
	                          {"Round", PAGE_NUMBER, true},
	                          "max_utilization",
	                          {"Busiest link", PAGE_FRACTION, false}});
	return results;
}

static double utilization_at(const json_t *results, const char *algorithm, size_t round)
{
	return experiment_value(
		json_array_get(json_object_get(lab_result(results, algorithm), "rounds"), round),
		"max_utilization");
}

/* The first round from which the busiest link stays at or below the limit. */
static unsigned rounds_to_stay(const json_t *results, const char *algorithm, double limit)
{
	unsigned round = N_ROUNDS;

	while (round > 0 && utilization_at(results, algorithm, round - 1) <= limit)
		round--;
	return round;
}

static void judge_speed(const struct bench *bench, const json_t *const results[N_PEAKS],
                        const char *claim, const char *algorithm, unsigned least, unsigned most)
{
	char counts[N_PEAKS][16];
	bool holds = true;

	for (int i = 0; i < N_PEAKS; i++) {
		unsigned rounds = rounds_to_stay(results[i], algorithm, 0.4 + CLOSE);

		holds &= rounds >= least && rounds <= most;
		snprintf(counts[i], sizeof(counts[i]), rounds < N_ROUNDS ? "%u" : "over %u",
		         rounds);
	}
	lab_claim(bench->lab, claim, verdict_of(holds), "%s: %s, %s and %s", bench->where,
	          counts[0], counts[1], counts[2]);
}

#define TUNED_EVSR "evsr:x=6:t=0.01"

static void judge_oscillation(const struct bench *bench, const json_t *results)
{
	double lowest = INFINITY, highest = 0;

	for (size_t round = N_ROUNDS / 2; round < N_ROUNDS; round++) {
		lowest = fmin(lowest, utilization_at(results, TUNED_EVSR, round));
		highest = fmax(highest, utilization_at(results, TUNED_EVSR, round));
	}
	lab_claim(bench->lab, "evsr oscillates at a level of 80%",
	          verdict_of(highest - lowest > CLOSE / 2), "%s: it ends between %.1f%% and %.1f%%",
	          bench->where, 100 * lowest, 100 * highest);
}

static void judge(const struct bench *bench)
{
	static const double peaks[N_PEAKS] = {0.6, 0.8, 0.9};
	const json_t *results[N_PEAKS];

	for (int i = 0; i < N_PEAKS; i++)
		results[i] = balance(bench, "fixed,adaptive," TUNED_EVSR, peaks[i], 0.4);
	judge_speed(bench, results, "fixed needs over 50 rounds", "fixed", 51, N_ROUNDS);
	judge_speed(bench, results, "adaptive needs 25 to 100 rounds", "adaptive", 25, 100);
	judge_speed(bench, results, "evsr needs under 11 rounds", TUNED_EVSR, 0, 10);

	const json_t *middle = balance(bench, "fixed,adaptive,evsr", 0.8, 0.6);
	double tenth = utilization_at(middle, "evsr", 10),
	       twentieth = utilization_at(middle, "evsr", 20);

	lab_claim(bench->lab, "evsr takes 80% to 62% in 10 rounds, and 60% in 20",
	          verdict_of(tenth < 0.62 + MARGIN && twentieth < 0.6 + MARGIN),
	          "%s: %.1f%% and %.1f%%", bench->where, 100 * tenth, 100 * twentieth);
	judge_oscillation(bench, balance(bench, "fixed,adaptive," TUNED_EVSR, 0.95, 0.8));
}

static void run(struct lab *lab)
{
	judge(&(struct bench){lab, 3, "Three pairs"});
	judge(&(struct bench){lab, 1, "One pair"});
}

const struct paper paper_murugesan = {
	.name = "evsr",
	.source = "G. Murugesan, A. M. Natarajan and C. Venkatesh, \"Enhanced Variable Splitting "
		  "Ratio Algorithm for Effective Load Balancing in MPLS Networks\"",
	.setup = "Fluid traffic of three pairs whose shortest paths share a link, and of one "
		 "pair alone. Rounds are counted from peaks of 60%, 80% and 90% to a balance at "
		 "40%. evsr has x = 6 and t = 0.01, but x = 4 and t = 0.02 from 80% to 60%. "
		 "Guessed: each pair has two detours of its own, with cross traffic that sets the "
		 "balance; measurements are exact; a balancer has arrived when it stays within 2 "
		 "points; the constants of fixed and adaptive.",
	.n_experiments = 2 * (N_PEAKS + 2),
	.run = run,
};

/*
 * `shunt simulate rounds`: balancers round by round, against the optimum over their paths.
 */
#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "control/cli/simulate/matrices.h"
#include "control/cli/simulate/terms.h"

enum {
	IN_A_ROW = 5, /* rounds within a gap, to have reached it */
	WINDOW = 20,  /* rounds at the start, and at the end if that is a fifth or less */
};

struct state {
	struct matrices matrices;
	uint32_t n_rounds, n_calm; /* in all, and before the surge */
	struct lb_sim_round *rounds;
	double *before;
};

static const char *algorithm_at(size_t index)
{
	return lb_splitter_at(index) ? lb_splitter_at(index)->name : NULL;
}

static void describe(struct experiment *experiment, const struct matrices *matrices)
{
	const struct settings *settings = experiment->settings;
	const struct lb_split_problem *problem = &matrices->pairs.problem;
	uint32_t n_paths = problem->first_path[problem->n_pairs];
	char series[48] = "", surge[64] = "", lost[48] = "";

	if (matrices->n_slots > 1)
		snprintf(series, sizeof(series), " for each of %u matrices", matrices->n_slots);
	if (settings->surge > 0)
		snprintf(surge, sizeof(surge), ", then as many with %.3g%% of the pairs times %.3g",
		         100 * settings->surge_share, settings->surge);
	if (matrices->n_unreachable > 0)
		snprintf(lost, sizeof(lost), " (%u more have no path)", matrices->n_unreachable);
	snprintf(experiment->description.text, sizeof(experiment->description.text),
	         "%u pairs on %u paths%s; %u rounds%s%s. Noise %.3g%%, lateness %u.",
	         problem->n_pairs, n_paths, lost, matrices->phases[0].n_rounds, series, surge,
	         100 * settings->noise, settings->lateness);
	experiment->facts = json_pack(
		"{s:I, s:I, s:I, s:I, s:f, s:f, s:I}", "pairs", (json_int_t)problem->n_pairs,
		"paths", (json_int_t)n_paths, "unreachable", (json_int_t)matrices->n_unreachable,
		"slots", (json_int_t)matrices->n_slots, "scale", matrices->scale, "noise",
		settings->noise, "lateness", (json_int_t)settings->lateness);
}

static int open_experiment(struct experiment *experiment)
{
	struct state *state = experiment->state = calloc(1, sizeof(*state));
	int error = state ? matrices_init(&state->matrices, experiment) : -ENOMEM;

	if (error)
		return error;
	state->n_rounds = state->matrices.n_phases * state->matrices.phases[0].n_rounds;
	state->n_calm = state->matrices.n_slots * state->matrices.phases[0].n_rounds;
	state->rounds = calloc(state->n_rounds, sizeof(*state->rounds));
	experiment->before = state->before =
		calloc(2 * (size_t)experiment->graph->n_links, sizeof(double));
	terms_warn_of_limits(experiment, "'simulate rounds'");
	describe(experiment, &state->matrices);
	return state->rounds && state->before ? 0 : -ENOMEM;
}

static const struct lb_sim_optimum *optimum_at(const struct state *state, uint32_t round)
{
	return &state->matrices.optimums[round / state->matrices.phases[0].n_rounds];
}

static double gap_at(const struct state *state, uint32_t round)
{
	double optimum = optimum_at(state, round)->max_utilization;

	return optimum > 0 ? fmax(state->rounds[round].max_utilization / optimum - 1, 0) : 0;
}

/* Counted from `first`. Null if it doesn't happen before `end`. */
static json_t *rounds_to(const struct state *state, double gap, uint32_t first, uint32_t end)
{
	for (uint32_t round = first, n_within = 0; round < end; round++) {
		n_within = gap_at(state, round) <= gap ? n_within + 1 : 0;
		if (n_within == IN_A_ROW)
			return json_integer(round + 1 - IN_A_ROW - first);
	}
	return json_null();
}

struct means {
	double max_utilization, optimum, gap, moved, time_us;
};

static struct means means_of(const struct state *state, uint32_t first, uint32_t n)
{
	struct means means = {0};

	for (uint32_t round = first; round < first + n; round++) {
		means.max_utilization += state->rounds[round].max_utilization / n;
		means.optimum += optimum_at(state, round)->max_utilization / n;
		means.gap += gap_at(state, round) / n;
		means.moved += state->rounds[round].moved / n;
		means.time_us += state->rounds[round].time_us / n;
	}
	return means;
}

/* Only in a series: with one matrix, the peak is where every balancer starts. */
static json_t *peak_utilization(const struct state *state)
{
	double peak = 0;

	for (uint32_t round = state->matrices.phases[0].n_rounds; round < state->n_calm; round++)
		peak = fmax(peak, state->rounds[round].max_utilization);
	return state->matrices.n_slots > 1 ? json_real(peak) : json_null();
}

static json_t *summarize(const struct state *state)
{
	uint32_t n = state->n_calm, n_early = n < WINDOW ? n : WINDOW;
	uint32_t n_last = n < 5 * WINDOW ? (n + 4) / 5 : WINDOW;
	struct means all = means_of(state, 0, n), last = means_of(state, n - n_last, n_last);

	return json_pack("{s:f, s:f, s:f, s:f, s:f, s:o, s:o, s:o, s:f, s:f, s:f, s:o}",
	                 "max_utilization", last.max_utilization, "optimum", last.optimum,
	                 "first_gap", gap_at(state, 0), "mean_gap", all.gap, "final_gap", last.gap,
	                 "rounds_to_5", rounds_to(state, 0.05, 0, n), "rounds_to_2",
	                 rounds_to(state, 0.02, 0, n), "surge_rounds_to_2",
	                 rounds_to(state, 0.02, n, state->n_rounds), "moved_early",
	                 means_of(state, 0, n_early).moved * n_early, "moved_steady", last.moved,
	                 "cpu_us", all.time_us, "peak_utilization", peak_utilization(state));
}

static json_t *round_json(const struct state *state, uint32_t round)
{
	return json_pack("{s:I, s:f, s:f, s:f, s:f, s:f}", "round", (json_int_t)round,
	                 "max_utilization", state->rounds[round].max_utilization, "optimum",
	                 optimum_at(state, round)->max_utilization, "lower_bound",
	                 optimum_at(state, round)->lower_bound, "gap", gap_at(state, round),
	                 "moved", state->rounds[round].moved);
}

/* All the algorithms of a run meet the same surge. */
static int start_run(const struct experiment *experiment, struct state *state, uint64_t seed)
{
	struct matrices *matrices = &state->matrices;
	uint32_t n_links = experiment->graph->n_links;
	double *unbalanced = state->before + n_links;
	int error = matrices_draw_surge(matrices, experiment->settings, seed);

	lb_sim_utilization(&matrices->pairs, matrices->phases[matrices->n_phases - 1].demand_bps,
	                   matrices->pairs.first_splits, unbalanced);
	for (uint32_t link = 0; link < n_links; link++)
		state->before[link] += unbalanced[link] / experiment->settings->n_runs;
	return error;
}

static int run_trial(struct experiment *experiment, struct trial *trial)
{
	struct state *state = experiment->state;
	struct lb_sim_rounds sim = {
		.pairs = &state->matrices.pairs,
		.splitter = lb_splitter_find(trial->algorithm->name),
		.parameters = trial->algorithm->parameters,
		.phases = state->matrices.phases,
		.n_phases = state->matrices.n_phases,
		.noise = experiment->settings->noise,
		.lateness = experiment->settings->lateness,
		.seed = trial->seed,
		.monitor = progress_monitor(experiment->progress),
	};
	int error = trial->algorithm == experiment->algorithms
	                    ? start_run(experiment, state, trial->seed)
	                    : 0;

	if (error == 0)
		error = lb_sim_run_rounds(&sim, state->rounds, trial->utilization);
	if (error)
		return error;
	trial->summary = summarize(state);
	trial->details = json_array();
	for (uint32_t round = 0; round < state->n_rounds; round++)
		if (json_array_append_new(trial->details, round_json(state, round)) != 0)
			return -ENOMEM;
	return 0;
}

static void close_experiment(struct experiment *experiment)
{
	struct state *state = experiment->state;

	matrices_release(&state->matrices);
	free(state->rounds);
	free(state->before);
	free(state);
}

static const struct curve curves[] = {
	{"Busiest link",
         "round",
         {.label = "Round"},
         "max_utilization",
         {"Utilization", PAGE_FRACTION, false}},
	{"Gap to the optimum",
         "round",
         {.label = "Round"},
         "gap",
         {"Gap, down to 0.01%", PAGE_FRACTION, true}},
	{"Traffic that changes path",
         "round",
         {.label = "Round"},
         "moved",
         {"Share of all traffic", PAGE_FRACTION, false}},
	{0},
};

const struct mode mode_rounds = {
	.name = "rounds",
	.title = "Simulation of balancers",
	.flag = MODE_ROUNDS,
	.default_algorithms = "level,level-local,evsr,mate",
	.algorithm_at = algorithm_at,
	.summary_fields = "algorithm peak_utilization max_utilization optimum mean_gap final_gap "
			  "rounds_to_5:plain rounds_to_2:plain surge_rounds_to_2:plain moved_early "
			  "moved_steady cpu_us",
	.notes = "The gap is how far the busiest link lies above the optimum over the same paths. "
		 "Max utilization and the optimum are those of the last rounds. Rounds to 5 and "
		 "to 2 are those until the gap stays within 5% and 2%; a dash means never. Only "
		 "the surge's own column covers a surge. The maps show the last round.",
	.details = "rounds",
	.detail_fields = "algorithm round max_utilization optimum gap moved",
	.by_median = true,
	.curves = curves,
	.open = open_experiment,
	.run = run_trial,
	.close = close_experiment,
};

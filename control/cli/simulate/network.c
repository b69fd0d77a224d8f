/*
 * `shunt simulate network`: every router's agent and reports, against the optimum over all paths.
 */
#include "lb/sim/network.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "control/cli/simulate/scenario.h"
#include "control/cli/simulate/terms.h"

#define NEAR 0.05          /* the gap that counts as settled */
#define PPS_A_DEMAND 150.0 /* on average, unless --pps says otherwise */
#define MOST_PACKETS 2e9
#define MOST_STEPS 200000
#define WARM_UP_CYCLES 12 /* without traffic, while the routers find each other */
#define SECOND_US 1000000

static const char *const algorithms[] = {
	[LB_AGENT_JOINT] = "auto", [LB_AGENT_LOCAL] = "level-local", NULL};

struct state {
	struct scenario scenario;
	struct lb_sim_network_setup setup;
	uint32_t n_steps; /* in a phase; each is a round */
	struct lb_sim_network_step *steps;
};

static const char *algorithm_at(size_t index)
{
	return index < 2 ? algorithms[index] : NULL;
}

static void describe(struct experiment *experiment, const struct state *state, double pps)
{
	const struct settings *settings = experiment->settings;
	const struct scenario *scenario = &state->scenario;
	json_t *phases = json_array();
	char events[64] = "";

	for (uint32_t p = 0; p < scenario->n_phases; p++) {
		const struct scenario_phase *phase = &scenario->phases[p];
		const char *event = scenario_event_name(phase->event);

		snprintf(events + strlen(events), sizeof(events) - strlen(events), "%s%s",
		         p ? ", " : "", event);
		json_array_append_new(phases,
		                      json_pack("{s:s, s:f, s:f}", "event", event, "optimum",
		                                phase->optimum, "lower_bound", phase->lower_bound));
	}
	snprintf(experiment->description.text, sizeof(experiment->description.text),
	         "%u routers, %u demands; %.3g%% of reports lost; %g s each of: %s.",
	         experiment->graph->n_nodes, scenario->n_demands, 100 * settings->report_loss,
	         settings->duration_s, events);
	experiment->facts =
		json_pack("{s:I, s:I, s:I, s:f, s:f, s:f, s:s?, s:o}", "routers",
	                  (json_int_t)experiment->graph->n_nodes, "links",
	                  (json_int_t)experiment->graph->n_links, "demands",
	                  (json_int_t)scenario->n_demands, "scale", scenario->scale, "pps", pps,
	                  "report_loss", settings->report_loss, "failed_link",
	                  scenario->failed_link == LB_NONE
	                          ? NULL
	                          : experiment->network->links[scenario->failed_link].name,
	                  "phases", phases);
}

static int open_experiment(struct experiment *experiment)
{
	const struct settings *settings = experiment->settings;
	struct state *state = experiment->state = calloc(1, sizeof(*state));
	int error = state ? scenario_init(&state->scenario, experiment) : -ENOMEM;

	if (error)
		return error;

	const struct scenario *scenario = &state->scenario;
	double pps = settings->pps > 0 ? settings->pps : PPS_A_DEMAND * scenario->n_demands;
	double packet_bits = fmax(scenario->total_bps / pps, 8);
	double n_steps = ceil(settings->duration_s / settings->interval_s - 1e-9);

	if (n_steps * scenario->n_phases > MOST_STEPS ||
	    pps * fmax(settings->surge, 1) * settings->duration_s * scenario->n_phases >
	            MOST_PACKETS)
		return experiment_refuse(
			experiment,
			"shunt: that is more than %d rounds or %.0f packets: lower "
			"--duration or --pps",
			MOST_STEPS, MOST_PACKETS);
	state->n_steps = (uint32_t)n_steps;
	state->steps = calloc((size_t)state->n_steps * scenario->n_phases, sizeof(*state->steps));
	state->setup = (struct lb_sim_network_setup){
		.graph = experiment->graph,
		.reverse = scenario->reverse,
		.demands = scenario->demands,
		.terms = scenario->terms,
		.n_demands = scenario->n_demands,
		.n_flows = settings->n_flows,
		.packet_bits = packet_bits,
		.random_arrivals = settings->random_arrivals,
		.interval_us = (uint64_t)llround(settings->interval_s * 1e6),
		.solve_us = (uint64_t)llround(settings->solve_s * 1e6),
		.loss = settings->report_loss,
		.monitor = progress_monitor(experiment->progress),
	};
	terms_warn_of_limits(experiment, "'simulate network'");
	terms_warn_of_series(experiment);
	describe(experiment, state, scenario->total_bps / packet_bits);
	return state->steps ? 0 : -ENOMEM;
}

static int warm_up(const struct state *state, struct lb_sim_network *network)
{
	struct lb_sim_network_step step;
	int error;

	for (uint64_t time_us = SECOND_US;; time_us += SECOND_US) {
		error = lb_sim_network_run(network, SECOND_US, &step);
		if (error || (time_us >= WARM_UP_CYCLES * state->setup.interval_us &&
		              (step.mean_report_bps < step.peak_report_bps / 4 ||
		               time_us >= WARM_UP_CYCLES * step.cycle_us)))
			return error;
	}
}

static int run_phase(struct experiment *experiment, struct lb_sim_network *network, uint32_t p)
{
	struct state *state = experiment->state;
	const struct scenario_phase *phase = &state->scenario.phases[p];
	int error = 0;

	for (uint32_t d = 0; d < state->scenario.n_demands; d++)
		lb_sim_network_set_rate(network, d, phase->rates_bps[d]);
	for (uint32_t l = 0; p > 0 && l < experiment->graph->n_links; l++) {
		if (phase->failed[l] != phase[-1].failed[l])
			lb_sim_network_fail(network, l, phase->failed[l]);
		lb_sim_network_mute(network, l, phase->muted[l]);
	}
	for (uint32_t s = p * state->n_steps; error == 0 && s < (p + 1) * state->n_steps; s++) {
		progress_report(experiment->progress,
		                (double)s / state->n_steps / state->scenario.n_phases);
		error = lb_sim_network_run(network, state->setup.interval_us, &state->steps[s]);
	}
	return error;
}

static double gap_at(const struct state *state, uint32_t s)
{
	double optimum = state->scenario.phases[s / state->n_steps].optimum;

	return optimum > 0 ? fmax(state->steps[s].max_utilization / optimum - 1, 0) : 0;
}

/* The time from which a phase stays near its optimum. Null if it ends far from it. */
static json_t *settling_time(const struct state *state, enum scenario_event event)
{
	for (uint32_t p = 0; p < state->scenario.n_phases; p++) {
		uint32_t n = state->n_steps;

		if (state->scenario.phases[p].event != event)
			continue;
		while (n > 0 && gap_at(state, p * state->n_steps + n - 1) <= NEAR)
			n--;
		if (n < state->n_steps)
			return json_real((double)((n + 1) * state->setup.interval_us));
	}
	return json_null();
}

/* Over the last third of each phase; of those means, the worst. */
static void judge_ends(const struct state *state, double *gap, double *moved, double *report_bps)
{
	uint32_t n = (state->n_steps + 2) / 3;

	*gap = *moved = *report_bps = 0;
	for (uint32_t end = state->n_steps; end <= state->n_steps * state->scenario.n_phases;
	     end += state->n_steps) {
		double gaps = 0, moves = 0, reports_bps = 0;

		for (uint32_t s = end - n; s < end; s++) {
			gaps += gap_at(state, s);
			moves += state->steps[s].moved;
			reports_bps += state->steps[s].mean_report_bps;
		}
		*gap = fmax(*gap, gaps / n);
		*moved = fmax(*moved, moves / n);
		*report_bps = fmax(*report_bps, reports_bps / n);
	}
}

static json_t *summarize(const struct state *state)
{
	uint32_t n = state->n_steps * state->scenario.n_phases;
	double gap, moved, report_bps, peak_bps = state->steps[n - 1].peak_report_bps;
	double cycle_us = 0, cpu_us = 0, holding = 0, local = 0;

	judge_ends(state, &gap, &moved, &report_bps);
	for (uint32_t s = 0; s < n; s++) {
		const struct lb_sim_network_step *step = &state->steps[s];

		cycle_us = fmax(cycle_us, (double)step->cycle_us);
		cpu_us = fmax(cpu_us, step->solve_us);
		holding += step->holding / n;
		local += step->local / n;
	}

	json_t *summary = json_pack("{s:f, s:f}", "final_gap", gap, "moved_steady", moved);

	for (enum scenario_event event = 0; event < N_EVENTS; event++) {
		char field[32];

		snprintf(field, sizeof(field), "%s_us", scenario_event_name(event));
		json_object_set_new(summary, field, settling_time(state, event));
	}
	if (json_object_update_new(summary, json_pack("{s:f, s:f, s:f, s:f, s:f, s:f}", "holding",
	                                              holding, "local", local, "reports_bps",
	                                              report_bps, "peak_reports_bps", peak_bps,
	                                              "cycle_us", cycle_us, "cpu_us", cpu_us)) == 0)
		return summary;
	json_decref(summary);
	return NULL;
}

static json_t *step_json(const struct state *state, uint32_t s)
{
	const struct lb_sim_network_step *step = &state->steps[s];
	const struct scenario_phase *phase = &state->scenario.phases[s / state->n_steps];

	return json_pack("{s:f, s:s, s:f, s:f, s:f, s:f, s:f, s:f, s:f, s:f, s:f, s:f, s:I}",
	                 "seconds", (double)((s + 1) * state->setup.interval_us) / SECOND_US,
	                 "phase", scenario_event_name(phase->event), "max_utilization",
	                 step->max_utilization, "optimum", phase->optimum, "gap", gap_at(state, s),
	                 "moved", step->moved, "lost", step->lost, "holding", step->holding,
	                 "local", step->local, "reports_bps", step->mean_report_bps,
	                 "peak_reports_bps", step->report_bps, "cycle_us", (double)step->cycle_us,
	                 "solves", (json_int_t)step->n_solves);
}

static int run_trial(struct experiment *experiment, struct trial *trial)
{
	struct state *state = experiment->state;
	struct lb_sim_network *network = NULL;

	for (uint32_t d = 0; d < state->scenario.n_demands; d++)
		state->scenario.terms[d].method =
			trial->algorithm->name == algorithms[LB_AGENT_LOCAL] ? LB_AGENT_LOCAL
									     : LB_AGENT_JOINT;
	state->setup.seed = trial->seed;

	int error = lb_sim_network_create(&state->setup, &network) ?: warm_up(state, network);

	for (uint32_t p = 0; error == 0 && p < state->scenario.n_phases; p++)
		error = run_phase(experiment, network, p);
	for (uint32_t l = 0; error == 0 && l < experiment->graph->n_links; l++)
		trial->utilization[l] = lb_sim_network_utilization(network, l);
	lb_sim_network_free(network);
	if (error)
		return error;
	trial->summary = summarize(state);
	trial->details = json_array();
	for (uint32_t s = 0; s < state->n_steps * state->scenario.n_phases; s++)
		if (json_array_append_new(trial->details, step_json(state, s)) != 0)
			return -ENOMEM;
	return 0;
}

static void close_experiment(struct experiment *experiment)
{
	struct state *state = experiment->state;

	scenario_release(&state->scenario);
	free(state->steps);
	free(state);
}

static const struct curve curves[] = {
	{"Busiest link",
         "seconds",
         {.label = "Seconds"},
         "max_utilization",
         {"Utilization", PAGE_FRACTION, false}},
	{"Gap to the optimum",
         "seconds",
         {.label = "Seconds"},
         "gap",
         {"Gap, down to 0.01%", PAGE_FRACTION, true}},
	{"Traffic that changes path",
         "seconds",
         {.label = "Seconds"},
         "moved",
         {"Share of all traffic", PAGE_FRACTION, false}},
	{"Traffic whose head ends hold",
         "seconds",
         {.label = "Seconds"},
         "holding",
         {"Share of all traffic", PAGE_FRACTION, false}},
	{0},
};

const struct mode mode_network = {
	.name = "network",
	.title = "Simulation of a network",
	.flag = MODE_NETWORK,
	.default_algorithms = "auto",
	.algorithm_at = algorithm_at,
	.summary_fields = "algorithm final_gap moved_steady start_us surge_us failure_us "
			  "partition_us healing_us holding local reports_bps peak_reports_bps "
			  "cycle_us cpu_us",
	.notes = "The gap is how far the busiest link lies above the optimum over all paths. The "
		 "final gap, the traffic moved in a round and the reports on a link are those at "
		 "the end of the worst phase. Each event's column is the time until the gap stays "
		 "within 5%; it is missing if that never happens. The maps show the last round.",
	.details = "rounds",
	.detail_fields = "algorithm seconds:plain phase max_utilization optimum gap moved lost "
			 "holding local peak_reports_bps cycle_us solves",
	.by_median = true,
	.curves = curves,
	.open = open_experiment,
	.run = run_trial,
	.close = close_experiment,
};

/*
 * `shunt simulate requests`: LSP requests that arrive and leave.
 */
#include <errno.h>
#include <stdlib.h>

#include "config/units.h"
#include "control/cli/simulate/experiment.h"
#include "control/cli/simulate/terms.h"

struct state {
	struct lb_sim_requests sim;
	struct lb_request *kinds;
	struct lb_sim_request_point *points;
	struct arena arena;
};

static const char *algorithm_at(size_t index)
{
	return lb_placer_at(index) ? lb_placer_at(index)->name : NULL;
}

static double resolve(const struct experiment *experiment, struct typed_rate rate)
{
	return rate.value * (rate.bare ? experiment->demands->unit_bps : 1) *
	       experiment->settings->scale;
}

static void describe(struct experiment *experiment, const struct lb_sim_requests *sim)
{
	char least[RATE_TEXT_SIZE], most[RATE_TEXT_SIZE];
	char size[96] = "for its rate", stay[64] = "never leaves";

	if (sim->least_bps < sim->most_bps)
		snprintf(size, sizeof(size), "for %s to %s", rate_format(sim->least_bps, least),
		         rate_format(sim->most_bps, most));
	else if (sim->most_bps > 0)
		snprintf(size, sizeof(size), "for %s", rate_format(sim->most_bps, most));
	if (sim->lifetime > 0)
		snprintf(stay, sizeof(stay), "stays for a mean of %g arrivals", sim->lifetime);
	snprintf(experiment->description.text, sizeof(experiment->description.text),
	         "%u requests. Each picks one of %u demands, asks %s, and %s.", sim->n_requests,
	         sim->n_kinds, size, stay);
	experiment->facts =
		json_pack("{s:I, s:I, s:f}", "requests", (json_int_t)sim->n_requests, "demands",
	                  (json_int_t)sim->n_kinds, "lifetime", sim->lifetime);
}

static int open_experiment(struct experiment *experiment)
{
	const struct settings *settings = experiment->settings;
	const struct demands *demands = experiment->demands;
	struct state *state = experiment->state = calloc(1, sizeof(*state));

	if (!state)
		return -ENOMEM;
	state->kinds = calloc(demands->n + 1, sizeof(*state->kinds));
	state->points = calloc(settings->n_points, sizeof(*state->points));
	if (!state->kinds || !state->points)
		return -ENOMEM;
	state->sim = (struct lb_sim_requests){
		.graph = experiment->graph,
		.kinds = state->kinds,
		.least_bps = resolve(experiment, settings->bandwidth[0]),
		.most_bps = resolve(experiment, settings->bandwidth[1]),
		.lifetime = settings->lifetime,
		.n_requests = settings->n_requests,
		.n_points = settings->n_points < settings->n_requests ? settings->n_points
	                                                              : settings->n_requests,
		.monitor = progress_monitor(experiment->progress),
	};
	for (uint32_t i = 0; i < demands->n; i++)
		if (demands->list[i].rate_bps > 0 &&
		    terms_request(experiment, &demands->list[i], &state->arena,
		                  &state->kinds[state->sim.n_kinds++]) != 0)
			return -ENOMEM;
	if (state->sim.n_kinds == 0)
		return experiment_refuse(experiment, "%s: no demand has any traffic",
		                         settings->demands);
	terms_warn_of_series(experiment);
	describe(experiment, &state->sim);
	return 0;
}

static json_t *point_json(const struct lb_sim_request_point *point)
{
	return json_pack("{s:I, s:I, s:f, s:f, s:f, s:f, s:f, s:f, s:f, s:f, s:I, s:I, s:f}",
	                 "requests", (json_int_t)point->n_offered, "rejections",
	                 (json_int_t)point->n_rejected, "rejection_ratio",
	                 (double)point->n_rejected / point->n_offered, "throughput_bps",
	                 point->accepted_bps, "carried_bps", point->carried_bps, "max_utilization",
	                 point->max_utilization, "mean_utilization", point->mean_utilization,
	                 "hops", point->mean_hops, "delay_us", point->mean_delay_us, "max_flow_bps",
	                 point->max_flow_bps, "reroutes", (json_int_t)point->n_rerouted,
	                 "evictions", (json_int_t)point->n_evicted, "cpu_us", point->time_us);
}

/* While LSPs come and go, one moment says little, so the second half's moments are averaged. */
static struct lb_sim_request_point summarize(const struct state *state)
{
	uint32_t end = state->sim.n_points, first = state->sim.lifetime > 0 ? end / 2 : end - 1;
	struct lb_sim_request_point summary = state->points[end - 1];

	summary.carried_bps = summary.mean_delay_us = summary.max_flow_bps = 0;
	summary.max_utilization = summary.mean_utilization = 0;
	for (const struct lb_sim_request_point *point = state->points + first;
	     point < state->points + end; point++) {
		summary.carried_bps += point->carried_bps / (end - first);
		summary.mean_delay_us += point->mean_delay_us / (end - first);
		summary.max_utilization += point->max_utilization / (end - first);
		summary.mean_utilization += point->mean_utilization / (end - first);
		summary.max_flow_bps += point->max_flow_bps / (end - first);
	}
	return summary;
}

static int run_trial(struct experiment *experiment, struct trial *trial)
{
	struct state *state = experiment->state;

	state->sim.placer = lb_placer_find(trial->algorithm->name);
	state->sim.seed = trial->seed;

	int error = lb_sim_run_requests(&state->sim, state->points, trial->utilization);

	if (error)
		return error;

	struct lb_sim_request_point summary = summarize(state);

	trial->summary = point_json(&summary);
	trial->details = json_array();
	for (uint32_t i = 0; i < state->sim.n_points; i++)
		if (json_array_append_new(trial->details, point_json(&state->points[i])) != 0)
			return -ENOMEM;
	return 0;
}

static void close_experiment(struct experiment *experiment)
{
	struct state *state = experiment->state;

	arena_release(&state->arena);
	free(state->kinds);
	free(state->points);
	free(state);
}

static const struct curve curves[] = {
	{"Rejections",
         "requests",
         {.label = "Requests"},
         "rejection_ratio",
         {"Share of the requests so far", PAGE_FRACTION, false}},
	{"Bandwidth carried",
         "requests",
         {.label = "Requests"},
         "carried_bps",
         {"Sum of the LSPs", PAGE_BPS, false}},
	{"Mean utilization",
         "requests",
         {.label = "Requests"},
         "mean_utilization",
         {"Over all links", PAGE_FRACTION, false}},
	{"Path length",
         "requests",
         {.label = "Requests"},
         "hops",
         {"Mean hops", PAGE_NUMBER, false}},
	{"Delay",
         "requests",
         {.label = "Requests"},
         "delay_us",
         {"Mean of the traffic", PAGE_MICROSECONDS, false}},
	{"Room that is left",
         "requests",
         {.label = "Requests"},
         "max_flow_bps",
         {"Mean maximum flow", PAGE_BPS, false}},
	{0},
};

#define FIELDS                                                                        \
	"rejection_ratio throughput_bps max_utilization mean_utilization hops:plain " \
	"max_flow_bps reroutes:plain evictions:plain cpu_us"

const struct mode mode_requests = {
	.name = "requests",
	.title = "Simulation of LSP requests",
	.flag = MODE_REQUESTS,
	.default_algorithms = "minhop,wsp,dlw,dlb",
	.algorithm_at = algorithm_at,
	.summary_fields = "algorithm " FIELDS,
	.notes = "Throughput is the bandwidth of all accepted requests. Max flow is what a pair "
		 "could still send. CPU time is for one request. The maps show the end of the run.",
	.details = "points",
	.detail_fields = "algorithm requests " FIELDS,
	.curves = curves,
	.open = open_experiment,
	.run = run_trial,
	.close = close_experiment,
};

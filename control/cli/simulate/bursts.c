/*
 * `shunt simulate bursts`: on/off sources through finite buffers.
 */
#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "config/units.h"
#include "control/cli/simulate/routes.h"
#include "control/cli/simulate/terms.h"

#define USUAL_PACKET_BYTES 1500
#define USUAL_PACKETS 2e6 /* in a run: packets grow to keep to it, unless their size is given */
#define MOST_PACKETS 1e9

struct state {
	struct flows flows;
	double packet_bytes;
	struct lb_sim_delivery *deliveries;
	struct arena arena;
};

static int list_flows(struct state *state, const struct experiment *experiment)
{
	const struct demands *demands = experiment->demands;
	struct flows *flows = &state->flows;
	size_t room = demands->n + 1;

	flows->names = arena_alloc(&state->arena, room * sizeof(*flows->names));
	flows->bursts = arena_alloc(&state->arena, room * sizeof(*flows->bursts));
	flows->requests = arena_alloc(&state->arena, room * sizeof(*flows->requests));
	state->deliveries = arena_alloc(&state->arena, room * sizeof(*state->deliveries));
	if (!flows->names || !flows->bursts || !flows->requests || !state->deliveries)
		return -ENOMEM;
	for (const struct demand *demand = demands->list; demand < demands->list + demands->n;
	     demand++) {
		if (demand->rate_bps == 0)
			continue;
		if (terms_request(experiment, demand, &state->arena, &flows->requests[flows->n]) !=
		    0)
			return -ENOMEM;
		flows->names[flows->n] = demand->name;
		flows->bursts[flows->n++] = terms_flow(experiment->settings, demand);
	}
	return 0;
}

static void describe(struct experiment *experiment, const struct state *state, double offered_bps)
{
	const struct settings *settings = experiment->settings;
	char rate[RATE_TEXT_SIZE], duration[DURATION_TEXT_SIZE], buffer[DURATION_TEXT_SIZE];

	snprintf(experiment->description.text, sizeof(experiment->description.text),
	         "%u flows offer %s for %s, in packets of %.0f bytes. Buffers hold %s%s.",
	         state->flows.n, rate_format(offered_bps, rate),
	         duration_format(llround(settings->duration_s * 1e6), duration),
	         state->packet_bytes, duration_format(llround(settings->buffer_s * 1e6), buffer),
	         settings->shape ? ", and LSPs are shaped" : "");
	experiment->facts = json_pack(
		"{s:I, s:f, s:f, s:f, s:I}", "flows", (json_int_t)state->flows.n, "offered_bps",
		offered_bps, "duration_us", settings->duration_s * 1e6, "buffer_us",
		settings->buffer_s * 1e6, "packet_bytes", (json_int_t)state->packet_bytes);
}

/* Packets that are large beside a buffer lose more than the traffic that they stand for. */
static void warn_of_coarse_packets(const struct experiment *experiment, const struct state *state)
{
	double slowest_bps = INFINITY;

	for (uint32_t link = 0; link < experiment->graph->n_links; link++)
		slowest_bps = fmin(slowest_bps, experiment->graph->links[link].capacity_bps);

	double n_packets = slowest_bps * experiment->settings->buffer_s / 8 / state->packet_bytes;

	if (state->packet_bytes > USUAL_PACKET_BYTES && n_packets < 20)
		fprintf(stderr,
		        "shunt: warning: the slowest link's buffer holds only %.0f "
		        "packets of %.0f bytes, which overstates loss: lower --duration "
		        "or --packet-size\n",
		        floor(n_packets), state->packet_bytes);
}

static int open_experiment(struct experiment *experiment)
{
	const struct settings *settings = experiment->settings;
	struct state *state = experiment->state = calloc(1, sizeof(*state));
	int error = state ? list_flows(state, experiment) : -ENOMEM;
	double offered_bps = 0;

	if (error)
		return error;
	if (state->flows.n == 0)
		return experiment_refuse(experiment, "%s: no demand has any traffic",
		                         settings->demands);
	for (uint32_t i = 0; i < state->flows.n; i++)
		offered_bps += lb_olp_mean_bps(&state->flows.bursts[i]);

	double bytes = offered_bps * settings->duration_s / 8;

	state->packet_bytes = settings->packet_bytes
	                              ? settings->packet_bytes
	                              : fmax(USUAL_PACKET_BYTES, ceil(bytes / USUAL_PACKETS));
	if (bytes / state->packet_bytes > MOST_PACKETS)
		return experiment_refuse(
			experiment,
			"shunt: a run would send %.2g packets, and %.2g is the most: "
			"lower --duration or raise --packet-size",
			bytes / state->packet_bytes, MOST_PACKETS);
	for (size_t i = 0; i < experiment->n_algorithms; i++)
		if (!routes_keep_limits(experiment->algorithms[i].name))
			terms_warn_of_limits(experiment, experiment->algorithms[i].name);
	terms_warn_of_series(experiment);
	warn_of_coarse_packets(experiment, state);
	describe(experiment, state, offered_bps);
	return 0;
}

/* What needs a packet to tell is null without one. */
static int add_delivery(json_t *object, const struct lb_sim_bursts *sim,
                        const struct lb_sim_delivery *delivery)
{
	double sent = (double)delivery->n_sent, delivered = (double)delivery->n_delivered;

	return json_object_update_new(
		object,
		json_pack("{s:I, s:I, s:f, s:o, s:o, s:o}", "sent", (json_int_t)delivery->n_sent,
	                  "delivered", (json_int_t)delivery->n_delivered, "throughput_bps",
	                  delivered * sim->packet_bits / sim->duration_s, "loss",
	                  experiment_number((sent - delivered) / sent), "wait_us",
	                  experiment_number(1e6 * delivery->wait_s / delivered), "delay_us",
	                  experiment_number(1e6 * delivery->delay_s / delivered)));
}

static int report(const struct state *state, const struct lb_sim_bursts *sim,
                  const struct routes *routes, struct trial *trial)
{
	struct lb_sim_delivery total = {0};
	json_int_t n_rejected = 0;
	double max_utilization = 0;
	int failed = 0;

	trial->details = json_array();
	for (uint32_t i = 0; i < state->flows.n; i++) {
		const struct lb_sim_delivery *delivery = &state->deliveries[i];
		json_t *flow = json_pack("{s:s, s:I}", "demand", state->flows.names[i], "paths",
		                         (json_int_t)sim->sources[i].n_branches);

		failed |= add_delivery(flow, sim, delivery);
		failed |= json_array_append_new(trial->details, flow);
		n_rejected += sim->sources[i].n_branches == 0;
		total.n_sent += delivery->n_sent;
		total.n_delivered += delivery->n_delivered;
		total.wait_s += delivery->wait_s;
		total.delay_s += delivery->delay_s;
	}
	for (uint32_t link = 0; link < sim->graph->n_links; link++)
		max_utilization = fmax(max_utilization, trial->utilization[link]);
	trial->summary =
		json_pack("{s:I, s:f, s:o, s:o}", "rejections", n_rejected, "max_utilization",
	                  max_utilization, "cost", experiment_number(routes->cost), "lookup_bps",
	                  experiment_number(routes->lookup_bps));
	failed |= add_delivery(trial->summary, sim, &total);
	return failed ? -ENOMEM : 0;
}

static int run_trial(struct experiment *experiment, struct trial *trial)
{
	struct state *state = experiment->state;
	struct routes routes;
	int error = routes_find(&routes, experiment, &state->flows, trial);
	struct lb_sim_bursts sim = {
		.graph = experiment->graph,
		.routes = routes.list,
		.sources = routes.sources,
		.n_routes = routes.n,
		.n_sources = state->flows.n,
		.buffer_s = experiment->settings->buffer_s,
		.packet_bits = 8 * state->packet_bytes,
		.duration_s = experiment->settings->duration_s,
		.seed = trial->seed,
		.monitor = progress_monitor(experiment->progress),
	};

	if (error == 0)
		error = lb_sim_run_bursts(&sim, state->deliveries, trial->utilization);
	if (error == 0)
		error = report(state, &sim, &routes, trial);
	routes_release(&routes);
	return error;
}

static void close_experiment(struct experiment *experiment)
{
	struct state *state = experiment->state;

	arena_release(&state->arena);
	free(state);
}

static const struct curve curves[] = {
	{"Loss of the flows that lose",
         NULL,
         {.label = "Flows, worst first"},
         "loss",
         {"Share of packets", PAGE_FRACTION, true}},
	{"Time in buffers",
         NULL,
         {.label = "Flows, worst first"},
         "wait_us",
         {"Mean wait", PAGE_MICROSECONDS, false}},
	{0},
};

const struct mode mode_bursts = {
	.name = "bursts",
	.title = "Simulation of bursty flows",
	.flag = MODE_BURSTS,
	.default_algorithms = "ecmp,dlb,optimal,olp-e",
	.algorithm_at = routes_algorithm_at,
	.summary_fields = "algorithm rejections:plain throughput_bps loss:plain wait_us delay_us "
			  "max_utilization cost:plain lookup_bps",
	.notes = "Rejected flows send nothing. Loss is the share of packets dropped. Wait is a "
		 "packet's time in buffers, and delay its whole journey. The maps show offered "
		 "load.",
	.details = "flows",
	.detail_fields = "algorithm demand paths:plain throughput_bps loss:plain wait_us delay_us",
	.curves = curves,
	.open = open_experiment,
	.run = run_trial,
	.close = close_experiment,
};

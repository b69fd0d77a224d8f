/*
 * On/off sources through finite buffers, packet by packet. A first-in, first-out queue needs no
 * list of its packets: the time at which it will fall idle gives a newcomer's wait, and so its
 * fate.
 */
#include <stdlib.h>

#include "lb/random.h"
#include "lb/sim/agenda.h"
#include "lb/sim/monitor.h"

enum {
	EVENTS_PER_REPORT = 1 << 14
};

/* In an event's `hop`, before the first link. */
#define AT_SOURCE UINT32_MAX

struct queue {
	double idle_at_s;
	double packet_s, longest_wait_s;
	uint64_t n_offered;
};

struct sender {
	struct lb_random random;
	double on_left_s;
	double *owed; /* packets, to each branch */
};

struct run {
	const struct lb_sim_bursts *sim;
	struct lb_sim_delivery *deliveries;
	struct lb_agenda agenda;
	struct queue *links, *shapers;
	struct sender *senders;
	double *owed;
};

static bool is_positive(double value)
{
	return value > 0 && isfinite(value);
}

static bool source_makes_sense(const struct lb_sim_bursts *sim, const struct lb_sim_source *source)
{
	for (uint32_t i = 0; i < source->n_branches; i++)
		if (source->branches[i].route >= sim->n_routes)
			return false;
	return source->n_branches == 0 ||
	       (is_positive(source->peak_bps) &&
	        (source->off_s == 0 || (is_positive(source->on_s) && is_positive(source->off_s))));
}

static bool makes_sense(const struct lb_sim_bursts *sim)
{
	for (uint32_t i = 0; i < sim->n_sources; i++)
		if (!source_makes_sense(sim, &sim->sources[i]))
			return false;
	for (const struct lb_sim_route *route = sim->routes; route < sim->routes + sim->n_routes;
	     route++)
		for (uint32_t hop = 0; hop < route->path.n_links; hop++)
			if (route->path.links[hop] >= sim->graph->n_links)
				return false;
	return is_positive(sim->packet_bits) && is_positive(sim->duration_s) && sim->buffer_s >= 0;
}

static void make_queues(struct run *run)
{
	const struct lb_sim_bursts *sim = run->sim;

	for (uint32_t i = 0; i < sim->graph->n_links; i++)
		run->links[i] = (struct queue){
			.packet_s = sim->packet_bits / sim->graph->links[i].capacity_bps,
			.longest_wait_s = sim->buffer_s,
		};
	for (uint32_t i = 0; i < sim->n_routes; i++)
		if (sim->routes[i].shaped_bps > 0)
			run->shapers[i] = (struct queue){
				.packet_s = sim->packet_bits / sim->routes[i].shaped_bps,
				.longest_wait_s =
					sim->routes[i].shaper_bits / sim->routes[i].shaped_bps,
			};
}

/* Moves the packet's time to the start of its turn. False if it is dropped. */
static bool enqueue(struct queue *queue, struct lb_event *packet)
{
	double wait_s = fmax(queue->idle_at_s - packet->time, 0);

	queue->n_offered++;
	if (wait_s > queue->longest_wait_s)
		return false;
	packet->time += wait_s;
	packet->waited += wait_s;
	queue->idle_at_s = packet->time + queue->packet_s;
	return true;
}

/* Takes a packet over its next link. */
static int forward(struct run *run, struct lb_event packet)
{
	const struct lb_path *path = &run->sim->routes[packet.route].path;
	struct lb_sim_delivery *delivery = &run->deliveries[packet.subject];

	if (packet.hop < path->n_links) {
		uint32_t link = path->links[packet.hop++];

		if (!enqueue(&run->links[link], &packet))
			return 0;
		packet.time +=
			run->links[link].packet_s + run->sim->graph->links[link].delay_us / 1e6;
	}
	if (packet.hop < path->n_links)
		return lb_agenda_add(&run->agenda, &packet);
	delivery->n_delivered++;
	delivery->wait_s += packet.waited;
	delivery->delay_s += packet.time - packet.sent;
	return 0;
}

/* Schedules the source's next packet, for when it has been on for `on_s` more. */
static int schedule(struct run *run, uint32_t index, double now_s, double on_s)
{
	const struct lb_sim_source *source = &run->sim->sources[index];
	struct sender *sender = &run->senders[index];

	while (source->off_s > 0 && on_s > sender->on_left_s && now_s < run->sim->duration_s) {
		on_s -= sender->on_left_s;
		now_s += sender->on_left_s + lb_random_exponential(&sender->random, source->off_s);
		sender->on_left_s = lb_random_exponential(&sender->random, source->on_s);
	}
	sender->on_left_s -= on_s;
	if (now_s + on_s >= run->sim->duration_s)
		return 0;
	return lb_agenda_add(&run->agenda, &(struct lb_event){
						   .time = now_s + on_s,
						   .subject = index,
						   .hop = AT_SOURCE,
					   });
}

/* The branch that is furthest behind its share. */
static uint32_t choose_route(const struct lb_sim_source *source, double *owed)
{
	uint32_t chosen = 0;

	for (uint32_t i = 0; i < source->n_branches; i++) {
		owed[i] += source->branches[i].share;
		if (owed[i] > owed[chosen])
			chosen = i;
	}
	owed[chosen]--;
	return source->branches[chosen].route;
}

static int send(struct run *run, uint32_t index, double now_s)
{
	const struct lb_sim_source *source = &run->sim->sources[index];
	struct lb_event packet = {
		.time = now_s,
		.subject = index,
		.route = choose_route(source, run->senders[index].owed),
		.sent = now_s,
	};
	int error = schedule(run, index, now_s, run->sim->packet_bits / source->peak_bps);

	run->deliveries[index].n_sent++;
	if (error)
		return error;
	if (run->sim->routes[packet.route].shaped_bps == 0)
		return forward(run, packet);
	return enqueue(&run->shapers[packet.route], &packet) ? lb_agenda_add(&run->agenda, &packet)
	                                                     : 0;
}

/* Each source starts as it would be found at a random moment, so the load is right at once. */
static int start_sources(struct run *run)
{
	const struct lb_sim_bursts *sim = run->sim;
	double *owed = run->owed;
	int error = 0;

	for (uint32_t i = 0; error == 0 && i < sim->n_sources; i++) {
		const struct lb_sim_source *source = &sim->sources[i];
		struct sender *sender = &run->senders[i];

		run->deliveries[i] = (struct lb_sim_delivery){0};
		if (source->n_branches == 0)
			continue;
		*sender = (struct sender){.random = lb_random_stream(sim->seed, i), .owed = owed};
		owed += source->n_branches;
		if (lb_random_unit(&sender->random) * (source->on_s + source->off_s) < source->on_s)
			sender->on_left_s = lb_random_exponential(&sender->random, source->on_s);
		error = schedule(run, i, 0,
		                 lb_random_unit(&sender->random) * sim->packet_bits /
		                         source->peak_bps);
	}
	return error;
}

static int play(struct run *run)
{
	int error = start_sources(run);

	for (uint64_t n = 0; error == 0 && run->agenda.n > 0; n++) {
		struct lb_event event = lb_agenda_take(&run->agenda);

		error = event.hop == AT_SOURCE ? send(run, event.subject, event.time)
		                               : forward(run, event);
		if (error == 0 && n % EVENTS_PER_REPORT == 0)
			error = lb_monitor_report(&run->sim->monitor,
			                          fmin(event.time / run->sim->duration_s, 1));
	}
	return error;
}

int lb_sim_run_bursts(const struct lb_sim_bursts *sim, struct lb_sim_delivery *deliveries,
                      double *utilization)
{
	if (!makes_sense(sim))
		return -EINVAL;

	size_t n_links = sim->graph->n_links, n_branches = 0;

	for (uint32_t i = 0; i < sim->n_sources; i++)
		n_branches += sim->sources[i].n_branches;

	struct run run = {
		.sim = sim,
		.deliveries = deliveries,
		.links = calloc(n_links + sim->n_routes + 1, sizeof(*run.links)),
		.senders = calloc((size_t)sim->n_sources + 1, sizeof(*run.senders)),
		.owed = calloc(n_branches + 1, sizeof(*run.owed)),
	};
	int error = -ENOMEM;

	if (run.links && run.senders && run.owed) {
		run.shapers = run.links + n_links;
		make_queues(&run);
		error = play(&run);
	}
	for (size_t i = 0; error == 0 && utilization && i < n_links; i++)
		utilization[i] =
			(double)run.links[i].n_offered * run.links[i].packet_s / sim->duration_s;
	lb_agenda_release(&run.agenda);
	free(run.links);
	free(run.senders);
	free(run.owed);
	return error;
}

/*
 * The control plane of a simulated network: each router's event loop, and the wires between them.
 */
#include <errno.h>
#include <string.h>

#include "lb/search/reserve.h"
#include "lb/sim/monitor.h"
#include "lb/sim/network/state.h"

enum {
	OVERHEAD_BYTES = 96, /* Ethernet, IPv6, UDP, and the seal of a report */
	HOP_US = 200,        /* in a router, beside the link's own delay */
};

static void post(struct lb_sim_network *network, uint64_t time_us, uint32_t node, uint32_t parcel)
{
	struct lb_event event = {.time = (double)time_us, .subject = node, .route = parcel};

	network->error = network->error ?: lb_agenda_add(&network->agenda, &event);
}

void lb_sim_node_schedule(struct lb_sim_node *node, uint64_t due_us)
{
	if (due_us >= node->due_us)
		return;
	node->due_us = due_us;
	post(node->network, due_us, node->index, LB_NONE);
}

static uint32_t take_parcel(struct lb_sim_network *network)
{
	uint32_t parcel = network->free_parcel;

	if (parcel != LB_NONE) {
		network->free_parcel = network->parcels[parcel].link;
		return parcel;
	}
	if (LB_RESERVE(network->parcels, network->max_parcels, network->n_parcels + 1) == 0)
		return (uint32_t)network->n_parcels++;
	network->error = -ENOMEM;
	return LB_NONE;
}

/* The busiest second is sought in steps of a tenth. */
static void count_report(struct lb_sim_network *network, struct lb_sim_wire *wire, uint32_t bytes)
{
	uint64_t tenth = network->now_us * LB_SIM_TENTHS / 1000000, second_bytes = 0;

	for (uint64_t i = 1; i <= tenth - wire->tenth && i <= LB_SIM_TENTHS; i++)
		wire->tenth_bytes[(wire->tenth + i) % LB_SIM_TENTHS] = 0;
	wire->tenth = tenth;
	wire->tenth_bytes[tenth % LB_SIM_TENTHS] += bytes;
	wire->report_bytes += bytes;
	for (uint32_t i = 0; i < LB_SIM_TENTHS; i++)
		second_bytes += wire->tenth_bytes[i];
	network->peak_report_bps = fmax(network->peak_report_bps, 8.0 * (double)second_bytes);
}

static void on_send(void *context, uint32_t peer, const uint8_t *datagram, size_t size)
{
	struct lb_sim_node *node = context;
	struct lb_sim_network *network = node->network;
	uint32_t l = node->peer_links[peer];
	const struct lb_link *link = &network->setup.graph->links[l];
	struct lb_sim_wire *wire = &network->wires[l];

	count_report(network, wire, (uint32_t)size + OVERHEAD_BYTES);
	if (wire->failed || wire->muted || lb_random_unit(&network->random) < network->setup.loss)
		return;

	uint32_t parcel = take_parcel(network);

	if (parcel == LB_NONE)
		return;
	network->parcels[parcel].link = l;
	network->parcels[parcel].size = (uint32_t)size;
	memcpy(network->parcels[parcel].bytes, datagram, size);
	post(network, network->now_us + HOP_US + (uint64_t)fmin(link->delay_us, 1e9), link->to,
	     parcel);
}

static void on_wake(void *context)
{
	((struct lb_sim_node *)context)->woken = true;
}

static int start_flood(struct lb_sim_node *node, uint64_t now_us)
{
	struct lb_sim_network *network = node->network;
	const struct lb_graph *graph = network->setup.graph;
	const struct lb_flood_settings settings = {
		.id = network->node_ids[node->index],
		.seed = lb_random_next(&network->random),
		.interval_us = network->setup.interval_us,
		.overhead = OVERHEAD_BYTES,
		.send = on_send,
		.wake = on_wake,
		.context = node,
	};
	int error = lb_flood_create(&settings, now_us, &node->flood);

	for (uint32_t i = graph->out_start[node->index];
	     error == 0 && i < graph->out_start[node->index + 1]; i++) {
		struct lb_sim_wire *wire = &network->wires[graph->out[i]];

		if (network->setup.reverse[graph->out[i]] == LB_NONE)
			continue;
		error = lb_flood_add_peer(node->flood, LB_FLOOD_MAX_DATAGRAM, &wire->peer);
		if (error == 0)
			node->peer_links[wire->peer] = graph->out[i];
	}
	return error;
}

static int start_agent(struct lb_sim_node *node, uint64_t now_us)
{
	struct lb_sim_network *network = node->network;
	const struct lb_sim_network_setup *setup = &network->setup;
	struct lb_agent_demand *demands = calloc((size_t)node->n_demands + 1, sizeof(*demands));

	if (!demands)
		return -ENOMEM;
	for (uint32_t i = 0; i < node->n_demands; i++) {
		if (setup->terms)
			demands[i] = setup->terms[node->demands[i]];
		demands[i].key = i;
		demands[i].to = setup->demands[node->demands[i]].to;
	}

	const struct lb_agent_setup agent = {
		.graph = setup->beliefs ? setup->beliefs[node->index] : setup->graph,
		.node_ids = network->node_ids,
		.link_keys = network->link_keys,
		.reverse = setup->reverse,
		.self = node->index,
		.demands = demands,
		.n_demands = node->n_demands,
		.flood = node->flood,
		.interval_us = setup->interval_us,
		.hooks = {.context = node,
	                  .measure = lb_sim_traffic_measure,
	                  .decide = lb_sim_traffic_decide},
	};
	int error = lb_agent_create(&agent, now_us, &node->agent);

	free(demands);
	return error;
}

void lb_sim_network_stop(struct lb_sim_network *network, uint32_t index)
{
	struct lb_sim_node *node = &network->nodes[index];

	lb_agent_job_free(node->job);
	lb_agent_free(node->agent);
	lb_flood_free(node->flood);
	node->job = NULL;
	node->agent = NULL;
	node->flood = NULL;
	node->stopped = true;
	lb_sim_traffic_forget(node);
}

int lb_sim_network_start(struct lb_sim_network *network, uint32_t index)
{
	const struct lb_graph *graph = network->setup.graph;
	struct lb_sim_node *node = &network->nodes[index];

	lb_sim_network_stop(network, index);
	node->stopped = false;
	node->zero_us = lb_random_next(&network->random) >> 32;

	uint64_t now_us = node->zero_us + network->now_us;
	int error = start_flood(node, now_us) ?: start_agent(node, now_us);

	for (uint32_t i = graph->out_start[index]; !error && i < graph->out_start[index + 1]; i++)
		lb_agent_set_link(node->agent, graph->out[i], network->wires[graph->out[i]].failed,
		                  0);
	lb_sim_node_schedule(node, network->now_us);
	return error;
}

/* Routers that agree would all compute the same, so only the first does. */
static void solve(struct lb_sim_node *node)
{
	struct lb_sim_network *network = node->network;

	node->solved_us = network->now_us + network->setup.solve_us;
	node->lends = false;
	for (uint32_t n = 0; n < network->setup.graph->n_nodes; n++) {
		const struct lb_sim_node *other = &network->nodes[n];

		if (other->job && other->lends &&
		    lb_agent_job_digest(other->job) == lb_agent_job_digest(node->job)) {
			lb_agent_job_borrow(node->job, other->job);
			return;
		}
	}

	double start_us = lb_monitor_clock_us(&network->setup.monitor);

	lb_agent_job_solve(node->job);
	node->lends = true;
	network->step.n_solves++;
	network->step.solve_us = fmax(network->step.solve_us,
	                              lb_monitor_clock_us(&network->setup.monitor) - start_us);
}

static void turn(struct lb_sim_node *node)
{
	uint64_t now_us = node->zero_us + node->network->now_us;
	uint64_t flood_due_us = lb_flood_run(node->flood, now_us);

	node->woken = false;
	if (node->job && node->solved_us <= node->network->now_us) {
		lb_agent_finish_job(node->agent, node->job, now_us);
		node->job = NULL;
	}
	lb_sim_node_schedule(node, lb_agent_run(node->agent, now_us) - node->zero_us);
	if (!node->job && (node->job = lb_agent_take_job(node->agent)))
		solve(node);
	if (node->job)
		lb_sim_node_schedule(node, node->solved_us);
	lb_sim_node_schedule(node, (node->woken ? now_us : flood_due_us) - node->zero_us);
}

static void deliver(struct lb_sim_node *node, uint32_t index)
{
	struct lb_sim_network *network = node->network;
	struct lb_sim_parcel *parcel = &network->parcels[index];

	if (node->flood) {
		lb_flood_receive(node->flood,
		                 network->wires[network->setup.reverse[parcel->link]].peer,
		                 parcel->bytes, parcel->size, node->zero_us + network->now_us);
		lb_sim_node_schedule(node, network->now_us);
	}
	parcel->link = network->free_parcel;
	network->free_parcel = index;
}

void lb_sim_node_handle(struct lb_sim_network *network, const struct lb_event *event)
{
	struct lb_sim_node *node = &network->nodes[event->subject];

	if (event->route != LB_NONE) {
		deliver(node, event->route);
		return;
	}
	if (node->due_us != network->now_us)
		return;
	node->due_us = UINT64_MAX;
	if (node->agent)
		turn(node);
	else if (!node->stopped)
		network->error = network->error ?: lb_sim_network_start(network, node->index);
}

/*
 * The data plane of a simulated network: flows hash to buckets, and buckets name paths.
 */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "lb/sim/network/state.h"

int lb_sim_traffic_init(struct lb_sim_network *network)
{
	const struct lb_sim_network_setup *setup = &network->setup;

	network->groups = calloc((size_t)setup->n_demands + 1, sizeof(*network->groups));
	network->next_packet_us = calloc((size_t)setup->n_demands + 1, sizeof(double));
	if (!network->groups || !network->next_packet_us)
		return -ENOMEM;
	for (uint32_t d = 0; d < setup->n_demands; d++) {
		uint16_t *flows = network->groups[d].flows = calloc(setup->n_flows, sizeof(*flows));

		if (!flows)
			return -ENOMEM;
		for (uint32_t f = 0; f < setup->n_flows; f++)
			flows[f] = (uint16_t)lb_random_below(&network->arrivals, LB_BUCKETS);
		network->next_packet_us[d] = INFINITY;
	}
	return 0;
}

void lb_sim_traffic_release(struct lb_sim_network *network)
{
	for (uint32_t d = 0; network->groups && d < network->setup.n_demands; d++) {
		free(network->groups[d].flows);
		lb_route_release(&network->groups[d].route);
	}
	free(network->groups);
	free(network->next_packet_us);
}

static void send_packet(struct lb_sim_network *network, struct lb_sim_group *group)
{
	uint32_t n_flows = network->setup.n_flows;

	group->next_flow = network->setup.random_arrivals
	                           ? lb_random_below(&network->arrivals, n_flows)
	                           : (group->next_flow + 1) % n_flows;

	uint16_t bucket = group->flows[group->next_flow];

	group->packets[bucket]++;
	if (group->route.view.n_paths == 0)
		return;

	const struct lb_path *path = &group->route.view.paths[group->buckets.member[bucket]];
	double left = 1;

	for (uint32_t i = 0; i < path->n_links; i++) {
		network->wires[path->links[i]].packets += left;
		left *= network->wires[path->links[i]].passing;
	}
}

static void advance_demand(struct lb_sim_network *network, uint32_t d)
{
	while (network->next_packet_us[d] <= (double)network->now_us) {
		double gap_us = 1e6 * network->setup.packet_bits / network->groups[d].rate_bps;

		send_packet(network, &network->groups[d]);
		network->next_packet_us[d] +=
			network->setup.random_arrivals
				? lb_random_exponential(&network->arrivals, gap_us)
				: gap_us;
	}
}

void lb_sim_traffic_advance(struct lb_sim_network *network)
{
	for (uint32_t d = 0; d < network->setup.n_demands; d++)
		advance_demand(network, d);
}

void lb_sim_network_set_rate(struct lb_sim_network *network, uint32_t demand, double rate_bps)
{
	if (rate_bps == network->groups[demand].rate_bps)
		return;
	advance_demand(network, demand);
	network->groups[demand].rate_bps = rate_bps;
	network->next_packet_us[demand] =
		rate_bps > 0
			? (double)network->now_us + lb_random_unit(&network->arrivals) * 1e6 *
							    network->setup.packet_bits / rate_bps
			: INFINITY;
}

void lb_sim_traffic_sum_loads(struct lb_sim_network *network)
{
	const struct lb_graph *graph = network->setup.graph;

	for (uint32_t l = 0; l < graph->n_links; l++)
		network->wires[l].load_bps = network->wires[l].cross_bps;
	for (uint32_t d = 0; d < network->setup.n_demands; d++) {
		const struct lb_sim_group *group = &network->groups[d];
		const struct lb_agent_route *route = &group->route.view;

		for (uint32_t p = 0; p < route->n_paths; p++)
			for (uint32_t i = 0; i < route->paths[p].n_links; i++)
				network->wires[route->paths[p].links[i]].load_bps +=
					group->rate_bps * group->shares[p];
	}
	for (uint32_t l = 0; l < graph->n_links; l++) {
		struct lb_sim_wire *wire = &network->wires[l];
		double capacity_bps = wire->failed ? 0 : graph->links[l].capacity_bps;

		wire->passing = wire->load_bps > capacity_bps ? capacity_bps / wire->load_bps
		                                              : !wire->failed;
	}
}

void lb_sim_traffic_forget(struct lb_sim_node *node)
{
	for (uint32_t i = 0; i < node->n_demands; i++) {
		struct lb_sim_group *group = &node->network->groups[node->demands[i]];

		lb_route_release(&group->route);
		memset(&group->meter, 0, sizeof(group->meter));
	}
}

static void tell_splits(struct lb_sim_node *node, uint32_t i)
{
	const struct lb_sim_group *group = &node->network->groups[node->demands[i]];
	struct lb_agent_route route = group->route.view;
	double splits[LB_MAX_PATHS];

	if (route.n_paths < 2)
		return;
	lb_meter_splits(&group->meter, &group->buckets, route.n_paths, splits);
	route.splits = splits;
	node->network->error = node->network->error ?: lb_agent_set_route(node->agent, i, &route);
}

static struct lb_agent_demand_sample measure_group(struct lb_sim_group *group, double packet_bits)
{
	struct lb_agent_demand_sample sample = {0};
	uint64_t bytes[LB_BUCKETS], packet_bytes = (uint64_t)(packet_bits / 8);

	for (uint32_t b = 0; b < LB_BUCKETS; b++) {
		bytes[b] = group->packets[b] * packet_bytes;
		sample.packets += group->packets[b];
	}
	memset(group->packets, 0, sizeof(group->packets));
	lb_meter_add(&group->meter, bytes, sample.packets);
	sample.bytes = sample.packets * packet_bytes;
	sample.grain = lb_meter_grain(&group->meter);
	return sample;
}

void lb_sim_traffic_measure(void *context, struct lb_agent_link_sample *links,
                            struct lb_agent_demand_sample *demands)
{
	struct lb_sim_node *node = context;
	struct lb_sim_network *network = node->network;
	const struct lb_graph *graph = network->setup.graph;
	double packet_bits = network->setup.packet_bits;

	lb_sim_traffic_advance(network);
	for (uint32_t i = graph->out_start[node->index]; i < graph->out_start[node->index + 1];
	     i++) {
		struct lb_sim_wire *wire = &network->wires[graph->out[i]];
		struct lb_agent_link_sample *sample = &links[graph->out[i]];

		wire->packets += wire->cross_bps * (double)(network->now_us - wire->measured_us) /
		                 1e6 / packet_bits;
		wire->measured_us = network->now_us;
		sample->packets = (uint64_t)wire->packets;
		sample->offered_bytes = sample->packets * (uint64_t)(packet_bits / 8);
		wire->packets -= (double)sample->packets;
	}
	for (uint32_t i = 0; i < node->n_demands; i++) {
		demands[i] = measure_group(&network->groups[node->demands[i]], packet_bits);
		tell_splits(node, i);
	}
}

/* Renumbers the table for a new route. Paths that are retired come after the route's own. */
static uint32_t renumber(struct lb_sim_group *group, const struct lb_agent_route *route)
{
	const struct lb_agent_route *old = &group->route.view;
	uint8_t numbers[LB_MAX_PATHS] = {(uint8_t)route->n_paths};

	for (uint32_t p = 0; p < old->n_paths; p++) {
		numbers[p] = (uint8_t)route->n_paths;
		for (uint32_t q = 0; q < route->n_paths; q++)
			if (lb_path_equal(&old->paths[p], &route->paths[q]))
				numbers[p] = (uint8_t)q;
	}
	for (uint32_t b = 0; b < LB_BUCKETS; b++)
		group->buckets.member[b] = numbers[old->n_paths ? group->buckets.member[b] : 0];
	return route->n_paths + 1;
}

static int reroute(struct lb_sim_network *network, struct lb_sim_group *group,
                   const struct lb_agent_route *route)
{
	uint32_t n_flows = network->setup.n_flows;
	double splits[LB_MAX_PATHS + 1] = {0}, flow_bps = group->rate_bps / n_flows;

	if (route->n_paths > LB_MAX_PATHS)
		return -EINVAL;
	if (route->n_paths == 0) {
		lb_route_release(&group->route);
		return 0;
	}

	uint32_t n_members = renumber(group, route);
	const struct lb_buckets before = group->buckets;

	memcpy(splits, route->splits, route->n_paths * sizeof(*splits));
	if (lb_meter_realize(&group->meter, &group->buckets, splits, n_members, NULL) < 0)
		return -EINVAL;
	memset(group->shares, 0, sizeof(group->shares));
	for (uint32_t f = 0; f < n_flows; f++) {
		uint8_t member = group->buckets.member[group->flows[f]];

		group->shares[member] += 1.0 / n_flows;
		network->moved_bps += member != before.member[group->flows[f]] ? flow_bps : 0;
	}
	return lb_route_keep(&group->route, route, true);
}

void lb_sim_traffic_decide(void *context, const struct lb_agent_decision *decision)
{
	struct lb_sim_node *node = context;
	struct lb_sim_network *network = node->network;
	uint32_t d = node->demands[decision->demand];

	if (network->setup.decided)
		network->setup.decided(network->setup.context, d, decision);
	if (decision->withheld)
		return;
	advance_demand(network, d);
	network->error = network->error ?: reroute(network, &network->groups[d], &decision->route);
	tell_splits(node, decision->demand);
}

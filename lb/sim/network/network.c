#include <errno.h>
#include <stdlib.h>

#include "lb/sim/network/state.h"

enum {
	FIRST_ID = 0x0aff0001,
	FIRST_LABEL = 1001,
};

static bool is_valid(const struct lb_sim_network_setup *setup)
{
	const struct lb_graph *graph = setup->graph;

	for (uint32_t d = 0; d < setup->n_demands; d++)
		if (setup->demands[d].from >= graph->n_nodes ||
		    setup->demands[d].to >= graph->n_nodes)
			return false;
	for (uint32_t l = 0; l < graph->n_links; l++)
		if (setup->reverse[l] != LB_NONE &&
		    (setup->reverse[l] >= graph->n_links || setup->reverse[setup->reverse[l]] != l))
			return false;
	return graph->n_nodes <= LB_FLOOD_MAX_ORIGINS && setup->n_flows > 0 &&
	       setup->n_flows <= UINT16_MAX && setup->packet_bits >= 8 && setup->interval_us > 0 &&
	       setup->loss >= 0 && setup->loss <= 1;
}

static void place_demands(struct lb_sim_network *network)
{
	const struct lb_sim_network_setup *setup = &network->setup;
	uint32_t *next = network->demand_order;

	for (uint32_t d = 0; d < setup->n_demands; d++)
		network->nodes[setup->demands[d].from].n_demands++;
	for (uint32_t n = 0; n < setup->graph->n_nodes; n++) {
		network->nodes[n].demands = next;
		next += network->nodes[n].n_demands;
		network->nodes[n].n_demands = 0;
	}
	for (uint32_t d = 0; d < setup->n_demands; d++) {
		struct lb_sim_node *head = &network->nodes[setup->demands[d].from];

		head->demands[head->n_demands++] = d;
	}
}

static int build(struct lb_sim_network *network)
{
	const struct lb_graph *graph = network->setup.graph;
	size_t n_nodes = (size_t)graph->n_nodes + 1, n_links = (size_t)graph->n_links + 1;

	network->wires = calloc(n_links, sizeof(*network->wires));
	network->node_ids = calloc(n_nodes, sizeof(uint32_t));
	network->link_keys = calloc(n_links, sizeof(uint32_t));
	network->peer_links = calloc(n_links, sizeof(uint32_t));
	network->demand_order = calloc((size_t)network->setup.n_demands + 1, sizeof(uint32_t));
	if (!network->wires || !network->node_ids || !network->link_keys || !network->peer_links ||
	    !network->demand_order || lb_sim_traffic_init(network) != 0)
		return -ENOMEM;
	network->nodes = calloc(n_nodes, sizeof(*network->nodes));
	if (!network->nodes)
		return -ENOMEM;
	for (uint32_t l = 0; l < graph->n_links; l++)
		network->link_keys[l] = FIRST_LABEL + l;
	for (uint32_t n = 0; n < graph->n_nodes; n++) {
		network->node_ids[n] = FIRST_ID + n;
		network->nodes[n] = (struct lb_sim_node){
			.network = network,
			.index = n,
			.due_us = UINT64_MAX,
			.peer_links = network->peer_links + graph->out_start[n],
		};
		lb_sim_node_schedule(&network->nodes[n],
		                     lb_random_next(&network->random) % network->setup.interval_us);
	}
	place_demands(network);
	return network->error;
}

int lb_sim_network_create(const struct lb_sim_network_setup *setup, struct lb_sim_network **result)
{
	if (!is_valid(setup))
		return -EINVAL;

	struct lb_sim_network *network = malloc(sizeof(*network));

	if (!network)
		return -ENOMEM;
	*network = (struct lb_sim_network){
		.setup = *setup,
		.random = lb_random_stream(setup->seed, 0),
		.arrivals = lb_random_stream(setup->seed, 1),
		.free_parcel = LB_NONE,
	};
	network->setup.packet_bits = 8 * floor(setup->packet_bits / 8);

	int error = build(network);

	if (error)
		lb_sim_network_free(network);
	else
		*result = network;
	return error;
}

void lb_sim_network_free(struct lb_sim_network *network)
{
	if (!network)
		return;
	for (uint32_t n = 0; network->nodes && n < network->setup.graph->n_nodes; n++)
		lb_sim_network_stop(network, n);
	lb_sim_traffic_release(network);
	lb_agenda_release(&network->agenda);
	free(network->nodes);
	free(network->wires);
	free(network->node_ids);
	free(network->link_keys);
	free(network->peer_links);
	free(network->demand_order);
	free(network->parcels);
	free(network);
}

double lb_sim_network_utilization(const struct lb_sim_network *network, uint32_t link)
{
	double capacity_bps = network->setup.graph->links[link].capacity_bps;

	return network->wires[link].failed || capacity_bps == 0
	               ? 0
	               : network->wires[link].load_bps / capacity_bps;
}

static double lost_share(const struct lb_sim_network *network, const struct lb_sim_group *group)
{
	const struct lb_agent_route *route = &group->route.view;
	double lost = route->n_paths == 0;

	for (uint32_t p = 0; p < route->n_paths; p++) {
		bool cut = false;

		for (uint32_t i = 0; i < route->paths[p].n_links; i++)
			cut |= network->wires[route->paths[p].links[i]].failed;
		lost += cut ? group->shares[p] : 0;
	}
	return lost;
}

static void judge_demands(const struct lb_sim_network *network, struct lb_sim_network_step *step)
{
	double total_bps = 0;

	for (uint32_t d = 0; d < network->setup.n_demands; d++)
		total_bps += network->groups[d].rate_bps;
	step->moved = total_bps > 0 ? network->moved_bps / total_bps : 0;
	for (uint32_t n = 0; n < network->setup.graph->n_nodes; n++) {
		const struct lb_sim_node *node = &network->nodes[n];

		if (node->agent && lb_agent_status(node->agent).cycle_us > step->cycle_us)
			step->cycle_us = lb_agent_status(node->agent).cycle_us;
		for (uint32_t i = 0; i < node->n_demands && total_bps > 0; i++) {
			const struct lb_sim_group *group = &network->groups[node->demands[i]];
			double share = group->rate_bps / total_bps;
			enum lb_agent_state state = node->agent
			                                    ? lb_agent_demand(node->agent, i).state
			                                    : LB_AGENT_STATE_STARTING;

			step->lost += share * lost_share(network, group);
			if (state == LB_AGENT_STATE_LOCAL)
				step->local += share;
			else if (state != LB_AGENT_STATE_JOINT)
				step->holding += share;
		}
	}
}

static void judge_links(struct lb_sim_network *network, uint64_t duration_us,
                        struct lb_sim_network_step *step)
{
	uint32_t n_links = network->setup.graph->n_links;

	for (uint32_t l = 0; l < n_links; l++) {
		double report_bps = duration_us ? 8e6 * (double)network->wires[l].report_bytes /
		                                          (double)duration_us
		                                : 0;

		step->max_utilization =
			fmax(step->max_utilization, lb_sim_network_utilization(network, l));
		step->report_bps = fmax(step->report_bps, report_bps);
		step->mean_report_bps += report_bps / n_links;
		network->wires[l].report_bytes = 0;
	}
}

/* Losses follow the loads of a moment ago, which are summed anew four times a round. */
static void run_until(struct lb_sim_network *network, uint64_t end_us)
{
	struct lb_agenda *agenda = &network->agenda;

	lb_sim_traffic_sum_loads(network);
	while (!network->error && agenda->n > 0 && agenda->events[0].time <= (double)end_us) {
		struct lb_event event = lb_agenda_take(agenda);

		network->now_us = (uint64_t)event.time;
		lb_sim_node_handle(network, &event);
	}
	network->now_us = end_us;
	lb_sim_traffic_advance(network);
}

int lb_sim_network_run(struct lb_sim_network *network, uint64_t duration_us,
                       struct lb_sim_network_step *step)
{
	uint64_t end_us = network->now_us + duration_us,
		 slice_us = network->setup.interval_us / 4 + 1;

	network->step = (struct lb_sim_network_step){0};
	network->moved_bps = 0;
	do
		run_until(network, end_us - network->now_us < slice_us
		                           ? end_us
		                           : network->now_us + slice_us);
	while (!network->error && network->now_us < end_us);
	lb_sim_traffic_sum_loads(network);
	judge_links(network, duration_us, &network->step);
	network->step.peak_report_bps = network->peak_report_bps;
	judge_demands(network, &network->step);
	if (step)
		*step = network->step;
	return network->error;
}

void lb_sim_network_set_cross_traffic(struct lb_sim_network *network, uint32_t link,
                                      double load_bps)
{
	network->wires[link].cross_bps = load_bps;
}

static void fail_one_way(struct lb_sim_network *network, uint32_t link, bool failed)
{
	struct lb_sim_router router =
		lb_sim_network_router(network, network->setup.graph->links[link].from);

	network->wires[link].failed = failed;
	if (!router.agent)
		return;
	lb_agent_set_link(router.agent, link, failed, 0);
	if (failed && network->setup.reverse[link] != LB_NONE)
		lb_flood_reset_peer(router.flood, network->wires[link].peer);
}

void lb_sim_network_fail(struct lb_sim_network *network, uint32_t link, bool failed)
{
	fail_one_way(network, link, failed);
	if (network->setup.reverse[link] != LB_NONE)
		fail_one_way(network, network->setup.reverse[link], failed);
}

void lb_sim_network_mute(struct lb_sim_network *network, uint32_t link, bool muted)
{
	network->wires[link].muted = muted;
	if (network->setup.reverse[link] != LB_NONE)
		network->wires[network->setup.reverse[link]].muted = muted;
}

struct lb_sim_router lb_sim_network_router(struct lb_sim_network *network, uint32_t index)
{
	struct lb_sim_node *node = &network->nodes[index];

	if (node->agent)
		lb_sim_node_schedule(node, network->now_us);
	return (struct lb_sim_router){node->agent, node->flood, node->zero_us + network->now_us};
}

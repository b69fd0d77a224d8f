/*
 * The file of each router in a lab.
 */
#include "control/cli/lab/blueprint.h"
#include "control/cli/lab/sandbox.h"
#include "control/cli/lab/wires.h"
#include "control/cli/plan/fields.h"

/* A port's ring should outlast a pause of the router. The larger is all that a user may lock. */
#define PAUSE_S 0.25
enum {
	SMALL_RING = 1024,
	LARGE_RING = 2048,
};

static void write_device(struct writer *writer, const struct blueprint *blueprint, uint32_t node,
                         uint32_t number, double bps)
{
	writer_format(
		writer, ": {device: \"af-packet:%s,framecnt=%d\"", wires_port_name(number).text,
		blueprint_pps(blueprint, bps) * PAUSE_S > SMALL_RING ? LARGE_RING : SMALL_RING);
	field_mac(writer, ", mac: ", wiring_mac(node, number));
}

static void write_ports(struct writer *writer, const struct blueprint *blueprint, uint32_t node)
{
	const struct wiring *wiring = blueprint->wiring;
	double outward_bps = 0;

	writer_text(writer, "\nports:\n");
	for (uint32_t i = wiring->nodes[node].first_end; i != LB_NONE; i = wiring->ends[i].next) {
		const struct wired_end *end = &wiring->ends[i];

		field_name(writer, "  ", end->port);
		write_device(writer, blueprint, node, end->number,
		             blueprint->graph.links[i].capacity_bps);
		field_prefix(writer, ", addresses: ", (struct ip_prefix){end->address, 30});
		deployment_write_shape(&blueprint->deployment, i, WIRES_QUEUE_S * 1e6, writer);
		writer_format(writer, ", mtu: %d, mpls: true}  # to %s\n", WIRING_CORE_MTU,
		              wiring->nodes[wiring->ends[i ^ 1].node].name);
		outward_bps += blueprint->graph.links[i].capacity_bps;
	}
	field_name(writer, "  ", wiring->nodes[node].edge_port);
	write_device(writer, blueprint, node, WIRING_EDGE, outward_bps);
	writer_text(writer, ", host: false}\n");
}

/* A group is named for its destination, and further ones for their demands too. */
static void write_group_name(struct writer *writer, const struct blueprint *blueprint,
                             const struct deployed_router *router, uint32_t index)
{
	const struct demand *list = blueprint->demands->list;
	uint32_t demand = router->sent[index].demand, first = 0;

	while (list[router->sent[first].demand].to != list[demand].to)
		first++;
	writer_format(writer, "to-%s", blueprint->wiring->nodes[list[demand].to].file);
	if (first < index)
		writer_format(writer, "+%u", demand + 1);
}

static void write_avoided(struct writer *writer, const struct blueprint *blueprint,
                          const struct demand_terms *terms)
{
	for (uint32_t i = 0; i < terms->n_avoid; i++) {
		const struct network_part *part = &terms->avoid[i];
		struct phrase name;

		if (part->node != LB_NONE)
			snprintf(name.text, sizeof(name.text), "node:%s",
			         blueprint->wiring->nodes[part->node].name);
		else /* the network file has the name of the first direction */
			snprintf(name.text, sizeof(name.text), "link:%s",
			         blueprint_link_name(blueprint,
			                             blueprint->wiring->end_of_link[part->link] &
			                                     ~1u));
		field_name(writer, i == 0 ? ", avoid: [" : ", ", name.text);
	}
	writer_text(writer, terms->n_avoid ? "]" : "");
}

static void write_group(struct writer *writer, const struct blueprint *blueprint,
                        const struct demand *demand)
{
	const struct lab_options *options = blueprint->options;
	const struct demand_terms *terms = demand->terms;

	field_name(writer, ": {to: ", blueprint->wiring->nodes[demand->to].name);
	writer_format(writer, ", balance: %s", options->balance);
	if (options->interval_us > 0)
		field_duration(writer, ", interval: ", options->interval_us);
	if (options->flowlet_gap_us > 0)
		field_duration(writer, ", flowlets: ", options->flowlet_gap_us);
	if (terms->max_paths || options->max_paths)
		writer_format(writer, ", paths: %u", terms->max_paths ?: options->max_paths);
	if (terms->max_hops)
		writer_format(writer, ", max-hops: %u", terms->max_hops);
	if (terms->max_delay_us > 0)
		field_duration(writer, ", max-delay: ", terms->max_delay_us);
	write_avoided(writer, blueprint, terms);
	writer_text(writer, "}\n");
}

static void write_balancing(struct writer *writer, const struct blueprint *blueprint, uint32_t node)
{
	const struct deployed_router *router = &blueprint->deployment.routers[node];

	writer_text(writer, "\nreports: {key-file: " SANDBOX_KEY);
	if (blueprint->options->interval_us > 0)
		field_duration(writer, ", interval: ", blueprint->options->interval_us);
	writer_text(writer, "}\n\ngroups:\n");
	for (uint32_t i = 0; i < router->n_sent; i++) {
		writer_text(writer, "  ");
		write_group_name(writer, blueprint, router, i);
		write_group(writer, blueprint, &blueprint->demands->list[router->sent[i].demand]);
	}
	writer_text(writer, "\nroutes:\n");
	for (uint32_t i = 0; i < router->n_sent; i++) {
		field_prefix(writer, "  ",
		             deployment_prefix(&blueprint->deployment, router->sent[i].demand));
		writer_text(writer, ": {group: ");
		write_group_name(writer, blueprint, router, i);
		writer_text(writer, "}\n");
	}
}

static void write_host_route(struct writer *writer, const struct wiring *wiring,
                             struct ip_address host, uint32_t link)
{
	field_prefix(writer, "  ", (struct ip_prefix){host, 32});
	field_name(writer, ": {port: ", wiring->ends[link].port);
	field_address(writer, ", via: ", &wiring->ends[link ^ 1].address);
	writer_text(writer, "}\n");
}

/* Plain IP to another router's addresses, for ping and the replies to probes. */
static void write_way_to(struct writer *writer, const struct blueprint *blueprint, uint32_t node,
                         uint32_t to)
{
	const struct wiring *wiring = blueprint->wiring;
	struct lb_path_set set;
	uint32_t link;

	if (to == node || lb_paths_shortest(&blueprint->graph, node, to, NULL, 1, &set) != 0)
		return;
	link = set.n_paths > 0 ? set.paths[0].links[0] : LB_NONE;
	lb_path_set_release(&set);
	if (link == LB_NONE)
		return;
	write_host_route(writer, wiring, wiring->nodes[to].id, link);
	for (uint32_t i = wiring->nodes[to].first_end; i != LB_NONE; i = wiring->ends[i].next)
		if (wiring->ends[i ^ 1].node != node)
			write_host_route(writer, wiring, wiring->ends[i].address, link);
}

static void write_router(const void *context, uint32_t node, struct writer *writer)
{
	const struct blueprint *blueprint = context;
	const struct lab_options *options = blueprint->options;
	const struct deployment *deployment = &blueprint->deployment;

	writer_format(writer, EMITTED_YAML_MARK ", for a lab with %s.\nversion: 1\n",
	              options->balance);
	deployment_write_identity(deployment, node, writer);
	for (uint32_t i = 0; i < options->sections.count; i++)
		writer_format(writer, "%s\n", options->sections.words[i]);
	write_ports(writer, blueprint, node);
	deployment_write_neighbors(deployment, node, writer);
	deployment_write_paths(deployment, node, options->live, writer);
	deployment_write_channels(deployment, node, writer);
	if (options->live) {
		write_balancing(writer, blueprint, node);
	} else {
		deployment_write_groups(deployment, node, writer);
		writer_text(writer, "\nroutes:\n");
		deployment_write_entries(deployment, node, writer);
	}
	deployment_write_exits(deployment, node, writer);
	for (uint32_t to = 0; to < blueprint->graph.n_nodes; to++)
		write_way_to(writer, blueprint, node, to);
}

int blueprint_write(const struct blueprint *blueprint, const char *folder)
{
	return emission_write(
		&(struct emission){&blueprint->deployment, folder, write_router, blueprint});
}

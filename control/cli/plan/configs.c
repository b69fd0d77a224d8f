/*
 * The text of a deployment's files.
 */
#include <math.h>

#include "config/store/array.h"
#include "config/yaml/value.h"
#include "control/cli/plan/deployment.h"
#include "control/cli/plan/fields.h"

#define MAX_DELAY_US 60e6

static void write_end(struct writer *writer, const char *before, const struct wiring *wiring,
                      const struct wired_end *end)
{
	writer_text(writer, before);
	field_name(writer, "{node: ", wiring->nodes[end->node].name);
	field_name(writer, ", port: ", end->port);
	field_address(writer, ", address: ", &end->address);
	writer_format(writer, ", label: %u}\n", end->label);
}

static void write_link(struct writer *writer, const struct wiring *wiring,
                       const struct wired_end *ends)
{
	const struct network *network = wiring->network;
	const struct lb_link *link = &network->graph.links[ends[0].link];
	const char *name = network->links[ends[0].link].name;

	write_end(writer, "  - a: ", wiring, &ends[0]);
	write_end(writer, "    b: ", wiring, &ends[1]);
	field_rate(writer, "    bandwidth: ",
	           fmin(link->capacity_bps, network->graph.links[ends[1].link].capacity_bps));
	field_duration(writer, "\n    delay: ", fmin(link->delay_us, MAX_DELAY_US));
	writer_format(writer, "\n    metric: %.0f", fmin(fmax(link->metric, 1), UINT32_MAX));
	if (strlen(name) <= VALUE_MAX_NAME)
		field_name(writer, "\n    name: ", name);
	writer_flush(writer);
	network_print_shares(network, ends[0].link, "\n    ", writer->out);
	writer_text(writer, "\n");
}

void deployment_write_network(const struct deployment *deployment, struct writer *writer)
{
	const struct wiring *wiring = &deployment->wiring;

	writer_text(writer, EMITTED_YAML_MARK ".\nversion: 1\n");
	writer_flush(writer);
	network_print_classes(wiring->network, "classes:\n", writer->out);
	writer_text(writer, "\nnodes:\n");
	for (uint32_t i = 0; i < wiring->network->graph.n_nodes; i++) {
		const struct network_node *node = &wiring->network->nodes[i];

		field_name(writer, "  ", wiring->nodes[i].name);
		field_address(writer, ": {id: ", &wiring->nodes[i].id);
		if (node->label)
			writer_format(writer, ", label: %u", node->label);
		if (node->max_depth < CONFIG_MAX_PUSH)
			writer_format(writer, ", max-depth: %u", node->max_depth);
		if (node->located)
			writer_format(writer, ", x: %.10g, y: %.10g", node->x, node->y);
		writer_text(writer, "}\n");
	}
	writer_text(writer, "\nlinks:\n");
	for (uint32_t i = 0; i < wiring->n_ends; i += 2)
		write_link(writer, wiring, &wiring->ends[i]);
}

static void write_ports(struct writer *writer, const struct deployment *deployment, uint32_t index)
{
	const struct wiring *wiring = &deployment->wiring;
	const struct wired_node *node = &wiring->nodes[index];

	field_name(writer, "\nports:\n  ", node->edge_port);
	writer_format(writer, ": {device: tap:r%uedge", index + 1);
	field_mac(writer, ", mac: ", wiring_mac(index, WIRING_EDGE));
	writer_text(writer, "}\n");
	if (node->trunk_port) {
		field_name(writer, "  ", node->trunk_port);
		writer_format(writer, ": {device: tap:r%utrunk, mtu: %d}\n", index + 1,
		              WIRING_CORE_MTU);
	}
	for (uint32_t i = node->first_end; i != LB_NONE; i = wiring->ends[i].next) {
		const struct wired_end *end = &wiring->ends[i];

		field_name(writer, "  ", end->port);
		if (end->vlan) {
			field_name(writer, ": {parent: ", node->trunk_port);
			writer_format(writer, ", vlan: %u", end->vlan);
		} else {
			writer_format(writer, ": {device: tap:r%up%u, mtu: %d", index + 1,
			              end->number, WIRING_CORE_MTU);
		}
		field_mac(writer, ", mpls: true, mac: ", wiring_mac(index, end->number));
		field_rate(writer,
		           ", bandwidth: ", wiring->network->graph.links[end->link].capacity_bps);
		deployment_write_shape(deployment, i, 0, writer);
		writer_format(writer, "}  # to %s\n", wiring->nodes[wiring->ends[i ^ 1].node].name);
	}
}

void deployment_write_neighbors(const struct deployment *deployment, uint32_t index,
                                struct writer *writer)
{
	const struct wiring *wiring = &deployment->wiring;
	const struct wired_node *node = &wiring->nodes[index];

	field_name(writer, "\nneighbors:\n  - {port: ", node->edge_port);
	field_mac(writer,
	          ", address: " WIRING_HOST_ADDRESS ", mac: ", wiring_mac(index, WIRING_HOST));
	writer_text(writer, "}\n");
	for (uint32_t i = node->first_end; i != LB_NONE; i = wiring->ends[i].next) {
		const struct wired_end *far = &wiring->ends[i ^ 1];

		field_name(writer, "  - {port: ", wiring->ends[i].port);
		field_address(writer, ", address: ", &far->address);
		field_mac(writer, ", mac: ", wiring_mac(far->node, far->number));
		writer_text(writer, "}\n");
	}
}

void deployment_write_leg(struct writer *writer, const struct wiring *wiring, const struct leg *leg)
{
	uint32_t end = wiring->end_of_link[leg->links[0]];

	field_name(writer, ": {port: ", wiring->ends[end].port);
	field_address(writer, ", via: ", &wiring->ends[end ^ 1].address);
	writer_text(writer, ", out: [");
	for (uint32_t i = 0; i < leg->n_pushed + (leg->binding != 0); i++) {
		writer_text(writer, i ? ", " : "");
		writer_number(writer,
		              i < leg->n_pushed
		                      ? wiring->ends[wiring->end_of_link[leg->links[i + 1]]].label
		                      : leg->binding);
	}
	writer_text(writer, "]");
}

static void write_lsps(struct writer *writer, const struct deployment *deployment,
                       const struct service *service)
{
	const struct plan *plan = deployment->plan;
	const struct demand *demand = &plan->study->demands->list[service->demand];

	for (uint32_t i = 0; i < service->n_lsps; i++) {
		double rate_bps = plan->lsps[service->first_lsp + i].rate_bps;

		writer_format(writer, "  d%u-%u", service->demand + 1, i + 1);
		deployment_write_leg(writer, &deployment->wiring,
		                     &deployment->legs[service->first_lsp + i]);
		if (rate_bps > 0)
			field_rate(writer, ", bandwidth: ", rate_bps);
		if (demand->terms->traffic_class)
			writer_format(writer, ", class: %u", demand->terms->traffic_class);
		writer_format(writer, "}  # %s, to %s\n", demand->name,
		              deployment->wiring.nodes[demand->to].name);
	}
}

static void write_group(struct writer *writer, const struct plan *plan,
                        const struct service *service)
{
	double rate_bps = plan->study->demands->list[service->demand].rate_bps;

	writer_format(writer, "  d%u: {members: {", service->demand + 1);
	for (uint32_t i = 0; i < service->n_lsps; i++)
		writer_format(writer, "%sd%u-%u: %.6g", i ? ", " : "", service->demand + 1, i + 1,
		              rate_bps > 0
		                      ? 100 * plan->lsps[service->first_lsp + i].rate_bps / rate_bps
		                      : 1);
	writer_text(writer, "}}\n");
}

void deployment_write_paths(const struct deployment *deployment, uint32_t node, bool trees_alone,
                            struct writer *writer)
{
	const struct deployed_router *router = &deployment->routers[node];
	uint32_t n_sent = trees_alone ? 0 : router->n_sent;
	uint32_t n_bindings = trees_alone ? 0 : router->n_bindings;

	writer_text(writer, n_sent + router->n_junctions ? "\nlsps:\n" : "");
	for (uint32_t i = 0; i < n_sent; i++)
		write_lsps(writer, deployment, &router->sent[i]);
	for (uint32_t i = 0; i < router->n_junctions; i++)
		deployment_write_branches(deployment, &router->junctions[i], writer);
	writer_text(writer, n_bindings + router->n_junctions ? "\nlabels:\n" : "");
	for (uint32_t i = 0; i < n_bindings; i++) {
		writer_format(writer, "  %u", router->bindings[i].label);
		deployment_write_leg(writer, &deployment->wiring, &router->bindings[i].leg);
		writer_text(writer, "}  # the rest of a path that is too deep for one stack\n");
	}
	for (uint32_t i = 0; i < router->n_junctions; i++)
		deployment_write_junction(deployment, &router->junctions[i], writer);
}

void deployment_write_groups(const struct deployment *deployment, uint32_t node,
                             struct writer *writer)
{
	const struct deployed_router *router = &deployment->routers[node];

	writer_text(writer, router->n_groups ? "\ngroups:\n" : "");
	for (uint32_t i = 0; i < router->n_sent; i++)
		if (router->sent[i].n_lsps > 1)
			write_group(writer, deployment->plan, &router->sent[i]);
}

void deployment_write_entries(const struct deployment *deployment, uint32_t node,
                              struct writer *writer)
{
	const struct deployed_router *router = &deployment->routers[node];

	for (uint32_t i = 0; i < router->n_sent; i++) {
		field_prefix(writer, "  ", deployment_prefix(deployment, router->sent[i].demand));
		writer_format(writer,
		              router->sent[i].n_lsps > 1 ? ": {group: d%u}\n" : ": {lsp: d%u-1}\n",
		              router->sent[i].demand + 1);
	}
}

void deployment_write_exits(const struct deployment *deployment, uint32_t node,
                            struct writer *writer)
{
	const struct deployed_router *router = &deployment->routers[node];

	for (uint32_t i = 0; i < router->n_received; i++) {
		field_prefix(writer, "  ",
		             deployment_prefix(deployment, router->received[i].demand));
		field_name(writer, ": {port: ", deployment->wiring.nodes[node].edge_port);
		writer_text(writer, ", via: " WIRING_HOST_ADDRESS "}\n");
	}
}

void deployment_write_router(const struct deployment *deployment, uint32_t node,
                             struct writer *writer)
{
	const struct deployed_router *router = &deployment->routers[node];

	writer_format(writer, EMITTED_YAML_MARK ", with %s.\nversion: 1\n",
	              deployment->plan->algorithm->name);
	deployment_write_identity(deployment, node, writer);
	write_ports(writer, deployment, node);
	deployment_write_neighbors(deployment, node, writer);
	deployment_write_paths(deployment, node, false, writer);
	deployment_write_groups(deployment, node, writer);
	deployment_write_channels(deployment, node, writer);
	writer_text(writer, router->n_sent + router->n_received ? "\nroutes:\n" : "");
	deployment_write_entries(deployment, node, writer);
	deployment_write_exits(deployment, node, writer);
}

void deployment_write_prefixes(const struct deployment *deployment, struct writer *writer)
{
	const struct plan *plan = deployment->plan;
	const struct wired_node *nodes = deployment->wiring.nodes;

	writer_text(writer, EMITTED_CSV_MARK);
	for (uint32_t i = 0; i < plan->n_lsps; i++) {
		const struct demand *demand = &plan->study->demands->list[plan->lsps[i].demand];
		const char *names[] = {demand->name, nodes[demand->from].name,
		                       nodes[demand->to].name};

		if (i > 0 && plan->lsps[i].demand == plan->lsps[i - 1].demand)
			continue;
		for (size_t j = 0; j < ARRAY_LENGTH(names); j++) {
			writer_cell(writer, names[j]);
			writer_text(writer, ",");
		}
		field_prefix(writer, "", deployment_prefix(deployment, plan->lsps[i].demand));
		writer_format(writer, ",%s.yaml,%s.yaml\n", nodes[demand->from].file,
		              nodes[demand->to].file);
	}
}

/*
 * The text of a deployment's files.
 */
#include <math.h>

#include "config/store/array.h"
#include "config/units.h"
#include "config/yaml/value.h"
#include "control/cli/plan/deployment.h"

/* Each demand gets a prefix of its own from 100.64.0.0/10. */
#define PREFIX_POOL 0x64400000u
#define HOST_ADDRESS "169.254.0.2"
#define MAX_DELAY_US 60e6

enum {
	POOL_BITS = 22,
	MAX_HOST_BITS = 8,
	CORE_MTU = 1600, /* a full packet under the deepest stack */
	/* The last part of a MAC address, where a link's port has its number. */
	EDGE_MAC = 0,
	HOST_MAC = 0xfffe,
};

_Static_assert(DEMANDS_MAX <= 1 << POOL_BITS, "every demand needs a prefix");

static void write_prefix(struct writer *writer, const struct plan *plan, uint32_t demand)
{
	int host_bits = MAX_HOST_BITS;
	uint32_t address;

	while (plan->study->demands->n > 1u << (POOL_BITS - host_bits))
		host_bits--;
	address = PREFIX_POOL + (demand << host_bits);
	writer_format(writer, "%u.%u.%u.%u/%d", address >> 24, address >> 16 & 0xff,
	              address >> 8 & 0xff, address & 0xff, 32 - host_bits);
}

/* Each of these writes `before`, and then a value. */

static void write_name(struct writer *writer, const char *before, const char *name)
{
	writer_text(writer, before);
	writer_string(writer, name);
}

static void write_address(struct writer *writer, const char *before,
                          const struct ip_address *address)
{
	char text[IP_TEXT_SIZE];

	writer_format(writer, address->version == 4 ? "%s%s" : "%s\"%s\"", before,
	              ip_address_format(address, text));
}

static void write_rate(struct writer *writer, const char *before, double bps)
{
	char text[RATE_TEXT_SIZE];

	writer_format(writer, "%s%s", before,
	              rate_format_exact(fmin(fmax(round(bps), 1), 1e15), text));
}

static void write_mac(struct writer *writer, const char *before, uint32_t node, uint32_t number)
{
	writer_format(writer, "%s\"02:00:%02x:%02x:%02x:%02x\"", before, (node + 1) >> 8,
	              (node + 1) & 0xff, number >> 8, number & 0xff);
}

static void write_end(struct writer *writer, const char *before, const struct wiring *wiring,
                      const struct wired_end *end)
{
	writer_text(writer, before);
	write_name(writer, "{node: ", wiring->nodes[end->node].name);
	write_name(writer, ", port: ", end->port);
	write_address(writer, ", address: ", &end->address);
	writer_format(writer, ", label: %u}\n", end->label);
}

static void write_link(struct writer *writer, const struct wiring *wiring,
                       const struct wired_end *ends)
{
	const struct network *network = wiring->network;
	const struct lb_link *link = &network->graph.links[ends[0].link];
	const char *name = network->links[ends[0].link].name;
	char text[DURATION_TEXT_SIZE];

	write_end(writer, "  - a: ", wiring, &ends[0]);
	write_end(writer, "    b: ", wiring, &ends[1]);
	write_rate(writer, "    bandwidth: ",
	           fmin(link->capacity_bps, network->graph.links[ends[1].link].capacity_bps));
	writer_format(writer, "\n    delay: %s\n    metric: %.0f",
	              duration_format(llround(fmin(link->delay_us, MAX_DELAY_US)), text),
	              fmin(fmax(link->metric, 1), UINT32_MAX));
	if (strlen(name) <= VALUE_MAX_NAME)
		write_name(writer, "\n    name: ", name);
	writer_text(writer, "\n");
}

void deployment_write_network(const struct deployment *deployment, struct writer *writer)
{
	const struct wiring *wiring = &deployment->wiring;

	writer_text(writer, EMITTED_YAML_MARK ".\nversion: 1\n\nnodes:\n");
	for (uint32_t i = 0; i < wiring->network->graph.n_nodes; i++) {
		const struct network_node *node = &wiring->network->nodes[i];

		write_name(writer, "  ", wiring->nodes[i].name);
		write_address(writer, ": {id: ", &wiring->nodes[i].id);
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

static void write_ports(struct writer *writer, const struct wiring *wiring, uint32_t index)
{
	const struct wired_node *node = &wiring->nodes[index];

	write_name(writer, "\nports:\n  ", node->edge_port);
	writer_format(writer, ": {device: tap:r%uedge", index + 1);
	write_mac(writer, ", mac: ", index, EDGE_MAC);
	writer_text(writer, "}\n");
	if (node->trunk_port) {
		write_name(writer, "  ", node->trunk_port);
		writer_format(writer, ": {device: tap:r%utrunk, mtu: %d}\n", index + 1, CORE_MTU);
	}
	for (uint32_t i = node->first_end; i != LB_NONE; i = wiring->ends[i].next) {
		const struct wired_end *end = &wiring->ends[i];

		write_name(writer, "  ", end->port);
		if (end->vlan) {
			write_name(writer, ": {parent: ", node->trunk_port);
			writer_format(writer, ", vlan: %u", end->vlan);
		} else {
			writer_format(writer, ": {device: tap:r%up%u, mtu: %d", index + 1,
			              end->number, CORE_MTU);
		}
		write_mac(writer, ", mpls: true, mac: ", index, end->number);
		write_rate(writer,
		           ", bandwidth: ", wiring->network->graph.links[end->link].capacity_bps);
		writer_format(writer, "}  # to %s\n", wiring->nodes[wiring->ends[i ^ 1].node].name);
	}
}

static void write_neighbors(struct writer *writer, const struct wiring *wiring, uint32_t index)
{
	const struct wired_node *node = &wiring->nodes[index];

	write_name(writer, "\nneighbors:\n  - {port: ", node->edge_port);
	write_mac(writer, ", address: " HOST_ADDRESS ", mac: ", index, HOST_MAC);
	writer_text(writer, "}\n");
	for (uint32_t i = node->first_end; i != LB_NONE; i = wiring->ends[i].next) {
		const struct wired_end *far = &wiring->ends[i ^ 1];

		write_name(writer, "  - {port: ", wiring->ends[i].port);
		write_address(writer, ", address: ", &far->address);
		write_mac(writer, ", mac: ", far->node, far->number);
		writer_text(writer, "}\n");
	}
}

static void write_leg(struct writer *writer, const struct wiring *wiring, const struct leg *leg)
{
	uint32_t end = wiring->end_of_link[leg->links[0]];

	write_name(writer, ": {port: ", wiring->ends[end].port);
	write_address(writer, ", via: ", &wiring->ends[end ^ 1].address);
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
		write_leg(writer, &deployment->wiring, &deployment->legs[service->first_lsp + i]);
		if (rate_bps > 0)
			write_rate(writer, ", bandwidth: ", rate_bps);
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

static void write_routes(struct writer *writer, const struct deployment *deployment, uint32_t node)
{
	const struct deployed_router *router = &deployment->routers[node];

	writer_text(writer, router->n_sent + router->n_received ? "\nroutes:\n" : "");
	for (uint32_t i = 0; i < router->n_sent; i++) {
		writer_text(writer, "  ");
		write_prefix(writer, deployment->plan, router->sent[i].demand);
		writer_format(writer,
		              router->sent[i].n_lsps > 1 ? ": {group: d%u}\n" : ": {lsp: d%u-1}\n",
		              router->sent[i].demand + 1);
	}
	for (uint32_t i = 0; i < router->n_received; i++) {
		writer_text(writer, "  ");
		write_prefix(writer, deployment->plan, router->received[i].demand);
		write_name(writer, ": {port: ", deployment->wiring.nodes[node].edge_port);
		writer_text(writer, ", via: " HOST_ADDRESS "}\n");
	}
}

void deployment_write_router(const struct deployment *deployment, uint32_t node,
                             struct writer *writer)
{
	const struct deployed_router *router = &deployment->routers[node];
	const struct wiring *wiring = &deployment->wiring;

	writer_format(writer, EMITTED_YAML_MARK ", with %s.\nversion: 1\n",
	              deployment->plan->algorithm->name);
	write_name(writer, "router: {name: ", wiring->nodes[node].name);
	write_address(writer, ", id: ", &wiring->nodes[node].id);
	writer_text(writer, "}\nnetwork: network.yaml\n");
	write_ports(writer, wiring, node);
	write_neighbors(writer, wiring, node);
	writer_text(writer, router->n_sent ? "\nlsps:\n" : "");
	for (uint32_t i = 0; i < router->n_sent; i++)
		write_lsps(writer, deployment, &router->sent[i]);
	writer_text(writer, router->n_groups ? "\ngroups:\n" : "");
	for (uint32_t i = 0; i < router->n_sent; i++)
		if (router->sent[i].n_lsps > 1)
			write_group(writer, deployment->plan, &router->sent[i]);
	writer_text(writer,
	            router->n_bindings
	                    ? "\nlabels:  # for the rest of paths that are too deep for one stack\n"
	                    : "");
	for (uint32_t i = 0; i < router->n_bindings; i++) {
		writer_format(writer, "  %u", router->bindings[i].label);
		write_leg(writer, wiring, &router->bindings[i].leg);
		writer_text(writer, "}\n");
	}
	write_routes(writer, deployment, node);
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
		write_prefix(writer, plan, plan->lsps[i].demand);
		writer_format(writer, ",%s.yaml,%s.yaml\n", nodes[demand->from].file,
		              nodes[demand->to].file);
	}
}

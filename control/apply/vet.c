/*
 * What a running router cannot change: its threads, its devices, and what workers take as fixed.
 */
#include <stdlib.h>
#include <string.h>

#include "config/shape.h"
#include "config/store/array.h"
#include "control/apply/apply.h"

struct difference {
	const char *key;
	bool differs;
};

static bool texts_differ(const char *a, const char *b)
{
	return a && b ? strcmp(a, b) != 0 : a != b;
}

static bool cores_differ(const struct router_config *a, const struct router_config *b)
{
	bool differ = a->n_worker_cores != b->n_worker_cores;

	for (uint32_t i = 0; !differ && i < a->n_worker_cores; i++)
		differ = a->worker_cores[i] != b->worker_cores[i];
	return differ;
}

/* A default that follows another key is not named beside that key. */
static void vet_router(const struct router_config *a, const struct router_config *b,
                       const struct source *source)
{
	const bool same_id = ip_address_equal(&a->id, &b->id);
	const struct difference differences[] = {
		{"'name' under 'router'", texts_differ(a->name, b->name)},
		{"'id' under 'router'", !same_id},
		{"'ttl-model' under 'router'", a->ttl_model != b->ttl_model},
		{"'pipe-ttl' under 'router'", a->pipe_ttl != b->pipe_ttl},
		{"'hash-seed' under 'router'", same_id && a->hash_seed != b->hash_seed},
		{"'hash-payload' under 'router'", a->hash_payload != b->hash_payload},
		{"'hash-ports' under 'router'", a->hash_ports != b->hash_ports},
		{"'accept-entropy' under 'router'", a->accept_entropy != b->accept_entropy},
		{"'host-stack' under 'router'", a->host_stack != b->host_stack},
		{"'workers'", cores_differ(a, b)},
		{"'control'", a->control_core != b->control_core},
		{"'from' under 'network'", a->network_from_frr != b->network_from_frr},
		{"'listen' under 'http'", texts_differ(a->http.listen, b->http.listen)},
	};

	for (size_t i = 0; i < ARRAY_LENGTH(differences); i++) {
		if (differences[i].differs)
			source_error(source, 0, "a change of %s needs a restart",
			             differences[i].key);
	}
	if (texts_differ(a->frr.sockets, b->frr.sockets))
		source_error(source, b->frr.line, "%s 'frr' needs a restart",
		             !a->frr.sockets   ? "adding"
		             : !b->frr.sockets ? "removing"
		                               : "a change of the sockets under");
}

static const char *parent_name(const struct router_config *config, const struct config_port *port)
{
	return port->parent == CONFIG_NONE ? NULL : config->ports[port->parent].name;
}

static void vet_port(const struct router_config *running, const struct config_port *a,
                     const struct router_config *next, const struct config_port *b,
                     const struct source *source)
{
	const struct difference differences[] = {
		{"device", a->device.kind != b->device.kind ||
	                           texts_differ(a->device.target, b->device.target) ||
	                           texts_differ(a->device.options, b->device.options)},
		{"parent", texts_differ(parent_name(running, a), parent_name(next, b))},
		{"vlan", a->vlan != b->vlan},
		{"mac", a->has_mac != b->has_mac ||
	                        (a->has_mac && memcmp(&a->mac, &b->mac, sizeof(a->mac)) != 0)},
		{"mtu", a->mtu != b->mtu},
		{"mpls-mtu", a->mtu == b->mtu && a->mpls_mtu != b->mpls_mtu},
		{"queues", a->queues != b->queues},
		{"spread", a->has_spread != b->has_spread || a->spread != b->spread},
		{"host", a->no_twin != b->no_twin || texts_differ(a->twin, b->twin)},
		{"buffers", a->shape && b->shape && a->shape->buffers != b->shape->buffers},
	};

	if (!a->shape != !b->shape)
		source_error(source, b->line, "%s 'shape' in port %s needs a restart",
		             b->shape ? "adding" : "removing", text_quote(b->name).text);
	for (size_t i = 0; i < ARRAY_LENGTH(differences); i++) {
		if (differences[i].differs)
			source_error(source, b->line, "a change of '%s' in port %s needs a restart",
			             differences[i].key, text_quote(b->name).text);
	}
}

/* Gives each of the next configuration's ports its number in the running one. */
static void vet_ports(const struct router_config *running, const struct router_config *next,
                      const struct source *source, uint32_t *numbers)
{
	for (uint32_t i = 0; i < next->n_ports; i++) {
		const struct config_port *port = &next->ports[i];

		numbers[i] = router_config_find_port(running, port->name);
		if (numbers[i] == CONFIG_NONE)
			source_error(source, port->line, "adding port %s needs a restart",
			             text_quote(port->name).text);
		else
			vet_port(running, &running->ports[numbers[i]], next, port, source);
	}
	for (uint32_t i = 0; i < running->n_ports; i++) {
		if (router_config_find_port(next, running->ports[i].name) == CONFIG_NONE)
			source_error(source, 0, "removing port %s needs a restart",
			             text_quote(running->ports[i].name).text);
	}
}

static void renumber_tree(struct config_tree *tree, const uint32_t *numbers)
{
	if (tree->from != CONFIG_NONE)
		tree->from = numbers[tree->from];
	for (uint32_t i = 0; i < tree->n_ports; i++)
		tree->ports[i] = numbers[tree->ports[i]];
}

static void renumber_ports(struct router_config *config, const uint32_t *numbers,
                           const struct source *source)
{
	struct config_port *ports =
		source_allocated(source, calloc(config->n_ports + 1, sizeof(*ports)));

	if (!ports)
		return;
	for (uint32_t i = 0; i < config->n_ports; i++) {
		ports[numbers[i]] = config->ports[i];
		if (config->ports[i].parent != CONFIG_NONE)
			ports[numbers[i]].parent = numbers[config->ports[i].parent];
	}
	for (uint32_t i = 0; i < config->n_ports; i++)
		config->ports[i] = ports[i];
	for (uint32_t i = 0; i < config->n_nexthops; i++)
		config->nexthops[i].port = numbers[config->nexthops[i].port];
	for (uint32_t i = 0; i < config->n_trees; i++)
		renumber_tree(&config->trees[i], numbers);
	free(ports);
}

int apply_vet(const struct router_config *running, struct router_config *next,
              struct report *report)
{
	const struct source source = report_source(report, next->path);
	uint32_t numbers[CONFIG_MAX_PORTS] = {0};

	vet_router(running, next, &source);
	vet_ports(running, next, &source, numbers);
	if (report_status(report) == 0)
		renumber_ports(next, numbers, &source);
	return report_status(report);
}

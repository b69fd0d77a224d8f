/*
 * `ports`: devices, and the VLAN sub-ports on them.
 */
#include "config/router/loader.h"

enum {
	MAX_VLAN = 4094
};

enum {
	DEVICE,
	PARENT,
	VLAN,
	MAC,
	ADDRESSES,
	MPLS,
	BANDWIDTH,
	MTU,
	MPLS_MTU,
	QUEUES,
	SPREAD,
	HOST,
	SHAPE,
	N_KEYS
};

static const struct key keys[N_KEYS] = {
	[DEVICE] = {.name = "device"},       [PARENT] = {.name = "parent"},
	[VLAN] = {.name = "vlan"},           [MAC] = {.name = "mac"},
	[ADDRESSES] = {.name = "addresses"}, [MPLS] = {.name = "mpls"},
	[BANDWIDTH] = {.name = "bandwidth"}, [MTU] = {.name = "mtu"},
	[MPLS_MTU] = {.name = "mpls-mtu"},   [QUEUES] = {.name = "queues"},
	[SPREAD] = {.name = "spread"},       [HOST] = {.name = "host"},
	[SHAPE] = {.name = "shape"},
};

uint32_t router_config_find_port(const struct router_config *config, const char *name)
{
	for (uint32_t i = 0; i < config->n_ports; i++)
		if (strcmp(config->ports[i].name, name) == 0)
			return i;
	return CONFIG_NONE;
}

uint16_t config_port_largest_mtu(const struct config_port *port)
{
	return port->mpls_mtu > port->mtu ? port->mpls_mtu : port->mtu;
}

static void check_combination(const struct source *source, const struct value **given,
                              uint32_t line)
{
	const struct value *for_device = given[QUEUES] ? given[QUEUES] : given[SPREAD];

	if (given[DEVICE] && (given[PARENT] || given[VLAN]))
		source_error(source, line,
		             "a port with a 'device' takes no 'parent' or 'vlan'; give the VLAN a "
		             "port of its own, like 'east.20: {parent: east, vlan: 20}'");
	else if (!given[DEVICE] && !(given[PARENT] && given[VLAN]))
		source_error(
			source, line,
			"a port needs a 'device', like tap:west0, or both 'parent' and 'vlan'");
	else if (given[PARENT] && for_device)
		source_error(source, for_device->line,
		             "a VLAN sub-port shares its parent's queues; move '%s' there",
		             for_device->name);
}

static void read_keys(struct loader *loader, const struct value *entry, struct config_port *port)
{
	static const struct key_table table = {"a port", keys, N_KEYS};
	const struct source *source = loader->source;
	const struct value *given[N_KEYS];
	uint32_t number;

	if (keys_read(source, entry, &table, given))
		check_combination(source, given, entry->line);
	if (given[DEVICE] && source_has_room(source, entry->line, loader->n_devices++,
	                                     CONFIG_MAX_DEVICES, "devices"))
		device_read(loader, given[DEVICE], &port->device);
	port->parent = loader_refer(loader, &loader->port_names, given[PARENT]);
	if (value_uint(source, given[VLAN], 1, MAX_VLAN, &number))
		port->vlan = number;
	port->has_mac = value_mac(source, given[MAC], &port->mac);
	subnets_read(loader, given[ADDRESSES], port);
	value_bool(source, given[MPLS], &port->mpls);
	value_capacity(source, given[BANDWIDTH], &port->bandwidth_bps);
	if (value_uint(source, given[MTU], CONFIG_MIN_MTU, CONFIG_MAX_MTU, &number))
		port->mtu = port->mpls_mtu = number;
	if (value_uint(source, given[MPLS_MTU], CONFIG_MIN_MTU, CONFIG_MAX_MTU, &number))
		port->mpls_mtu = number;
	if (value_uint(source, given[QUEUES], 1, CONFIG_MAX_QUEUES, &number))
		port->queues = number;
	port->has_spread = value_bool(source, given[SPREAD], &port->spread);
	twins_read(loader, given[HOST], port);
	shape_read(loader, given[SHAPE], port);
}

void ports_read(void *context, const struct value *entry)
{
	struct loader *loader = context;
	struct router_config *config = loader->config;
	const struct source *source = loader->source;
	uint64_t errors = source_error_count(source);
	struct config_port port = {.line = entry->line}, *added;

	if (!source_has_room(source, entry->line, config->n_ports, CONFIG_MAX_PORTS, "ports"))
		return;
	port.name = loader_define(loader, &loader->port_names, entry, config->n_ports);
	/* `shunt replay` takes PORT=CAPTURE, and writes PORT.pcap. */
	if (port.name && strpbrk(port.name, "/="))
		source_error(
			source, entry->line,
			"a port's name also names files, so %s cannot hold '/' or '='; use '-'",
			text_quote(port.name).text);
	read_keys(loader, entry, &port);
	if (!port.name)
		return;
	loader->port_is_wrong[config->n_ports] = source_error_count(source) != errors;
	added = ARRAY_APPEND(config->ports, config->n_ports);
	if (source_allocated(source, added))
		*added = port;
}

static void inherit(struct loader *loader, struct config_port *port)
{
	const struct config_port *parent = &loader->config->ports[port->parent];

	if (loader->port_is_wrong[port->parent])
		return;
	if (parent->device.kind == CONFIG_DEVICE_NONE)
		source_error(loader->source, port->line,
		             "parent '%s' is a VLAN sub-port; name a port that has a device",
		             parent->name);
	else if (port->mtu > parent->mtu)
		source_error(loader->source, port->line,
		             "mtu %u is more than the %u of parent '%s'; lower it, or raise the "
		             "parent's",
		             port->mtu, parent->mtu, parent->name);
	else if (port->mpls_mtu > config_port_largest_mtu(parent))
		source_error(loader->source, port->line,
		             "mpls-mtu %u is more than the %u of parent '%s'; lower it, or raise "
		             "the parent's",
		             port->mpls_mtu, config_port_largest_mtu(parent), parent->name);
	port->mtu = port->mtu ?: parent->mtu;
	port->mpls_mtu = port->mpls_mtu ?: parent->mpls_mtu;
	if (!port->has_mac) {
		port->has_mac = parent->has_mac;
		port->mac = parent->mac;
	}
}

static void check_unique(struct loader *loader, const struct config_port *port)
{
	for (const struct config_port *other = loader->config->ports; other < port; other++) {
		if (device_same(&port->device, &other->device)) {
			source_error(loader->source, port->line,
			             "device %s already belongs to port '%s' on line %u; each port "
			             "needs its own",
			             text_quote(port->device.text).text, other->name, other->line);
			return;
		}
		if (port->vlan && port->vlan == other->vlan && port->parent != CONFIG_NONE &&
		    port->parent == other->parent) {
			source_error(loader->source, port->line,
			             "VLAN %u already belongs to port '%s' on line %u; each "
			             "sub-port needs its own",
			             port->vlan, other->name, other->line);
			return;
		}
	}
}

void ports_finish(struct loader *loader)
{
	struct router_config *config = loader->config;

	for (uint32_t i = 0; i < config->n_ports; i++) {
		struct config_port *port = &config->ports[i];

		if (port->parent == SYMBOL_NONE) {
			port->mtu = port->mtu ?: DEFAULT_MTU;
			port->mpls_mtu = port->mpls_mtu ?: DEFAULT_MTU;
		}
		port->parent = symbols_index(&loader->port_names, port->parent);
		check_unique(loader, port);
	}
	for (uint32_t i = 0; i < config->n_ports; i++)
		if (config->ports[i].parent != CONFIG_NONE)
			inherit(loader, &config->ports[i]);
}

/*
 * Prints the ports, and the neighbors and BFD peers on them.
 */
#include "config/router/print/printer.h"
#include "config/shape.h"

/* An `mtu` that is given is also the default for `mpls-mtu`. */
static void print_mtus(struct printer *printer, const struct config_port *port,
                       const struct config_port *parent)
{
	uint16_t implied = parent ? parent->mpls_mtu : DEFAULT_MTU;

	if (port->mtu != (parent ? parent->mtu : DEFAULT_MTU)) {
		key_number(printer, "mtu", port->mtu);
		implied = port->mtu;
	}
	if (port->mpls_mtu != implied)
		key_number(printer, "mpls-mtu", port->mpls_mtu);
}

static void print_priorities(struct printer *printer, const struct config_shape *shape)
{
	bool any = false;

	for (uint32_t priority = 1; priority <= CONFIG_CLASS_COUNT; priority++) {
		for (uint32_t tc = 0; tc < CONFIG_CLASS_COUNT; tc++) {
			if (shape->by_tc[tc].priority != priority)
				continue;
			if (any)
				fputs(", ", printer->out);
			else
				key_word(printer, "priority", "[");
			put_text(printer, config_class_name(&printer->config->classes, tc));
			any = true;
		}
	}
	fputs(any ? "]" : "", printer->out);
}

static void print_weights(struct printer *printer, const struct config_shape *shape)
{
	bool any = false;

	for (uint32_t tc = CONFIG_CLASS_COUNT; tc-- > 0;) {
		if (!shape->by_tc[tc].weight)
			continue;
		if (any)
			fputs(", ", printer->out);
		else
			key_word(printer, "weights", "{");
		put_text(printer, config_class_name(&printer->config->classes, tc));
		fprintf(printer->out, ": %u", shape->by_tc[tc].weight);
		any = true;
	}
	fputs(any ? "}" : "", printer->out);
}

static void print_shape(struct printer *printer, const struct config_shape *shape)
{
	key_word(printer, "shape", "{");
	printer->first_key = true;
	print_priorities(printer, shape);
	print_weights(printer, shape);
	if (shape->depth_us != CONFIG_DEFAULT_SHAPE_DEPTH_US)
		key_duration(printer, "depth", shape->depth_us);
	if (shape->buffers != CONFIG_DEFAULT_SHAPE_BUFFERS)
		key_number(printer, "buffers", shape->buffers);
	fputc('}', printer->out);
}

static void print_port(struct printer *printer, const struct config_port *port)
{
	const struct config_port *parent =
		port->parent == CONFIG_NONE ? NULL : &printer->config->ports[port->parent];
	char text[IP_TEXT_SIZE];

	begin_entry(printer, port->name);
	if (parent) {
		key_text(printer, "parent", parent->name);
		key_number(printer, "vlan", port->vlan);
	} else {
		key_text(printer, "device", port->device.text);
	}
	if (port->has_mac && (!parent || memcmp(&port->mac, &parent->mac, sizeof(port->mac)) != 0))
		key_mac(printer, &port->mac);
	if (port->n_addresses) {
		key_word(printer, "addresses", "[");
		for (uint32_t i = 0; i < port->n_addresses; i++) {
			put_address(printer, ip_prefix_format(&port->addresses[i], text));
			fputs(i + 1 < port->n_addresses ? ", " : "]", printer->out);
		}
	}
	if (port->mpls)
		key_word(printer, "mpls", "true");
	if (port->bandwidth_bps > 0)
		key_rate(printer, "bandwidth", port->bandwidth_bps);
	if (port->shape)
		print_shape(printer, port->shape);
	print_mtus(printer, port, parent);
	if (port->queues)
		key_number(printer, "queues", port->queues);
	if (port->has_spread)
		key_word(printer, "spread", port->spread ? "true" : "false");
	if (port->no_twin)
		key_word(printer, "host", "false");
	if (port->twin)
		key_text(printer, "host", port->twin);
	end_entry(printer);
}

static void begin_nexthop(struct printer *printer, const struct config_nexthop *nexthop)
{
	begin_line(printer);
	begin_keys(printer, "-");
	key_text(printer, "port", printer->config->ports[nexthop->port].name);
	key_ip(printer, "address", &nexthop->address);
}

static void print_neighbor(struct printer *printer, const struct config_nexthop *nexthop)
{
	if (!nexthop->has_mac)
		return;
	begin_nexthop(printer, nexthop);
	key_mac(printer, &nexthop->mac);
	end_entry(printer);
}

static void print_bfd_peer(struct printer *printer, const struct config_bfd_peer *peer)
{
	const struct config_nexthop *nexthop = &printer->config->nexthops[peer->nexthop];

	begin_nexthop(printer, nexthop);
	if (peer->interval_us != DEFAULT_BFD_INTERVAL_US)
		key_duration(printer, "interval", peer->interval_us);
	if (peer->multiplier != DEFAULT_BFD_MULTIPLIER)
		key_number(printer, "multiplier", peer->multiplier);
	end_entry(printer);
}

void printer_write_ports(struct printer *printer)
{
	const struct router_config *config = printer->config;

	printer->section = "ports";
	for (uint32_t i = 0; i < config->n_ports; i++)
		print_port(printer, &config->ports[i]);
	printer->section = "neighbors";
	for (uint32_t i = 0; i < config->n_nexthops; i++)
		print_neighbor(printer, &config->nexthops[i]);
	printer->section = "bfd";
	for (uint32_t i = 0; i < config->n_bfd_peers; i++)
		print_bfd_peer(printer, &config->bfd_peers[i]);
}

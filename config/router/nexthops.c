/*
 * Next hops: one for each distinct port and address, with its MAC if `neighbors` gives one.
 */
#include "config/router/nexthops.h"

#include <errno.h>

#include "config/router/loader.h"

/* Where a next hop was first named. */
struct nexthop_origin {
	const struct source *source;
	uint32_t line;
	uint32_t neighbor_line; /* 0 if it is not in `neighbors` */
};

struct nexthop_key {
	uint32_t port;
	struct ip_address address;
} __attribute__((packed));

enum {
	PORT,
	ADDRESS,
	MAC,
	N_KEYS
};

static const struct key keys[N_KEYS] = {
	[PORT] = {.name = "port", .example = "east"},
	[ADDRESS] = {.name = "address", .example = "10.0.2.2"},
	[MAC] = {.name = "mac", .example = "02:00:00:00:02:02"},
};

uint32_t nexthops_use(struct loader *loader, uint32_t port, const struct ip_address *address,
                      const struct source *source, uint32_t line)
{
	const struct nexthop_key key = {port, *address};
	struct router_config *config = loader->config;
	struct config_nexthop *nexthop;
	struct nexthop_origin *origin;
	uint32_t index;
	int status;

	if (source_stopped(source))
		return CONFIG_NONE;
	status = intern_add(&loader->nexthop_keys, &key, sizeof(key), &index);
	if (status == -EEXIST)
		return index;
	if (!source_has_room(source, line, config->n_nexthops, CONFIG_MAX_NEXTHOPS, "next hops"))
		return CONFIG_NONE;
	nexthop = ARRAY_APPEND(config->nexthops, config->n_nexthops);
	origin = ARRAY_APPEND(loader->nexthop_origins, loader->n_nexthop_origins);
	if (status < 0 || !nexthop || !origin) {
		source_fail(source, -ENOMEM);
		return CONFIG_NONE;
	}
	*nexthop = (struct config_nexthop){.port = port, .address = *address};
	*origin = (struct nexthop_origin){.source = source, .line = line};
	return index;
}

void nexthops_read_neighbor(void *context, const struct value *entry)
{
	static const struct key_table table = {"a neighbor", keys, N_KEYS};
	struct loader *loader = context;
	const struct source *source = loader->source;
	const struct value *given[N_KEYS];
	struct mac_address mac = {0};
	struct ip_address address;
	struct nexthop_origin *origin;
	uint32_t port, index;

	keys_read(source, entry, &table, given);
	port = loader_refer(loader, &loader->port_names, given[PORT]);
	value_mac(source, given[MAC], &mac);
	if (!value_ip(source, given[ADDRESS], &address) || port == SYMBOL_NONE)
		return;
	index = nexthops_use(loader, port, &address, source, given[ADDRESS]->line);
	if (index == CONFIG_NONE)
		return;
	origin = &loader->nexthop_origins[index];
	if (origin->neighbor_line) {
		source_error(source, entry->line,
		             "neighbor %s is already listed on line %u; remove one of them",
		             given[ADDRESS]->text, origin->neighbor_line);
		return;
	}
	origin->neighbor_line = entry->line;
	loader->config->nexthops[index].has_mac = true;
	loader->config->nexthops[index].mac = mac;
}

bool config_port_has_address(const struct config_port *port, const struct ip_address *address)
{
	for (uint32_t i = 0; i < port->n_addresses; i++)
		if (ip_address_equal(&port->addresses[i].address, address))
			return true;
	return false;
}

const struct ip_prefix *config_port_missed_subnet(const struct config_port *port,
                                                  const struct ip_address *address)
{
	const struct ip_prefix *missed = NULL;

	if (ip_address_is_link_local(address))
		return NULL;
	for (uint32_t i = 0; i < port->n_addresses; i++) {
		if (ip_prefix_contains(&port->addresses[i], address))
			return NULL;
		if (!missed && port->addresses[i].address.version == address->version)
			missed = &port->addresses[i];
	}
	return missed;
}

static struct phrase suggest_port(const struct router_config *config,
                                  const struct ip_address *address, const struct ip_prefix *missed)
{
	const struct ip_prefix subnet = ip_prefix_network(missed);
	char text[IP_TEXT_SIZE];
	struct phrase phrase;

	for (const struct config_port *port = config->ports; port < config->ports + config->n_ports;
	     port++) {
		for (uint32_t i = 0; i < port->n_addresses; i++) {
			if (!ip_prefix_contains(&port->addresses[i], address))
				continue;
			snprintf(phrase.text, sizeof(phrase.text), "did you mean port '%s'?",
			         port->name);
			return phrase;
		}
	}
	snprintf(phrase.text, sizeof(phrase.text), "use an address in %s",
	         ip_prefix_format(&subnet, text));
	return phrase;
}

static void check(struct loader *loader, const struct config_nexthop *nexthop,
                  const struct nexthop_origin *origin)
{
	const struct config_port *port = &loader->config->ports[nexthop->port];
	const struct ip_prefix *missed = config_port_missed_subnet(port, &nexthop->address);
	struct phrase advice = {""};
	char text[IP_TEXT_SIZE];

	ip_address_format(&nexthop->address, text);
	if (config_port_has_address(port, &nexthop->address)) {
		source_error(
			origin->source, origin->line,
			"%s is the address of port '%s' itself; give the address of the far end",
			text, port->name);
	} else if (missed && !nexthop->has_mac) {
		if (source_would_show(origin->source, origin->line))
			advice = suggest_port(loader->config, &nexthop->address, missed);
		source_error(origin->source, origin->line,
		             "next hop %s is outside the subnets of port '%s'; %s", text,
		             port->name, advice.text);
	} else if (missed) {
		/* With a MAC it can be reached, so this may be meant. */
		source_warning(loader->source, origin->neighbor_line,
		               "neighbor %s is outside the subnets of port '%s'", text, port->name);
	} else if (!nexthop->has_mac && (!loader->config->host_stack || port->no_twin)) {
		source_warning(origin->source, origin->line,
		               "packets for next hop %s on port '%s' will be dropped, as the port "
		               "has no twin to resolve it; add its MAC under 'neighbors'",
		               text, port->name);
	}
}

void nexthops_finish(struct loader *loader)
{
	for (uint32_t i = 0; i < loader->config->n_nexthops; i++) {
		struct config_nexthop *nexthop = &loader->config->nexthops[i];

		nexthop->port = symbols_index(&loader->port_names, nexthop->port);
		if (nexthop->port != CONFIG_NONE && !loader->port_is_wrong[nexthop->port])
			check(loader, nexthop, &loader->nexthop_origins[i]);
	}
}

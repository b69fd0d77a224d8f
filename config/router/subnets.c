/*
 * The ports' addresses: each must be a host's, and neither it nor its subnet may be in two places.
 */
#include "config/claims.h"
#include "config/router/loader.h"

/* The first and last addresses of an IPv4 subnet, but for a /31 (RFC 3021) or a /32. */
static bool names_whole_subnet(const struct ip_prefix *prefix)
{
	uint32_t address = 0, host_mask;

	if (prefix->address.version != 4 || prefix->length >= 31)
		return false;
	for (size_t i = 0; i < sizeof(address); i++)
		address = address << 8 | prefix->address.bytes[i];
	host_mask = UINT32_MAX >> prefix->length;
	return (address & host_mask) == 0 || (address & host_mask) == host_mask;
}

void subnets_read(struct loader *loader, const struct value *list, struct config_port *port)
{
	const struct source *source = loader->source;
	uint32_t count = value_count_items(list);

	if (count > CONFIG_MAX_PORT_ADDRESSES) {
		source_error(source, list->line,
		             "%u addresses on a port are too many; the limit is %d", count,
		             CONFIG_MAX_PORT_ADDRESSES);
		return;
	}
	port->addresses = loader_alloc(loader, count, sizeof(*port->addresses));
	if (!port->addresses)
		return;
	for (const struct value *item = value_first_item(list); item;
	     item = value_next_item(list, item)) {
		struct value value = *item;
		struct ip_prefix prefix;

		value.name = "a port's address";
		if (!value_prefix(source, &value, &prefix))
			continue;
		if (!ip_address_is_unicast(&prefix.address))
			value_refuse(source, &value, "an ordinary unicast address");
		else if (names_whole_subnet(&prefix))
			value_refuse(source, &value, "a host within its subnet, like 10.0.1.1/24");
		else
			port->addresses[port->n_addresses++] = prefix;
	}
}

static void check_address(struct loader *loader, struct claims *claims, uint32_t index,
                          const struct ip_prefix *prefix)
{
	const struct config_port *ports = loader->config->ports;
	const struct source *source = loader->source;
	const struct ip_prefix subnet = ip_prefix_network(prefix);
	char text[IP_TEXT_SIZE];
	uint32_t owner = index;

	if (claims_conflict(claims, source, &prefix->address, sizeof(prefix->address), &owner))
		source_error(source, ports[index].line,
		             "address %s is already on port '%s' on line %u; give it only once",
		             ip_address_format(&prefix->address, text), ports[owner].name,
		             ports[owner].line);
	else if (claims_conflict(claims, source, &subnet, sizeof(subnet), &owner) && owner != index)
		source_error(
			source, ports[index].line,
			"subnet %s is already on port '%s' on line %u; each port needs its own",
			ip_prefix_format(&subnet, text), ports[owner].name, ports[owner].line);
}

void subnets_finish(struct loader *loader)
{
	const struct router_config *config = loader->config;
	struct claims claims = {0}; /* addresses and subnets differ in size, so they can share it */

	for (uint32_t i = 0; i < config->n_ports; i++) {
		const struct config_port *port = &config->ports[i];

		for (uint32_t j = 0; j < port->n_addresses; j++)
			if (!ip_address_is_link_local(&port->addresses[j].address))
				check_address(loader, &claims, i, &port->addresses[j]);
	}
	claims_release(&claims);
}

const struct ip_address *config_port_source(const struct config_port *port,
                                            const struct ip_address *peer)
{
	const struct ip_address *choice = NULL;

	for (uint32_t i = 0; i < port->n_addresses; i++) {
		const struct ip_address *own = &port->addresses[i].address;

		if (ip_prefix_contains(&port->addresses[i], peer))
			return own;
		if (!choice && own->version == peer->version &&
		    ip_address_is_link_local(own) == ip_address_is_link_local(peer))
			choice = own;
	}
	return choice;
}

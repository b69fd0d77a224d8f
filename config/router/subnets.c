/*
 * The ports' addresses: each must be a host's, and neither it nor its subnet may be in two places.
 */
#include <errno.h>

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

/* Which port has each address and each subnet. Their keys differ in size. */
struct owners {
	struct intern_table keys;
	const struct config_port **ports;
	uint32_t n_ports;
};

/* The port that had the key before, or NULL. */
static const struct config_port *claim(struct loader *loader, struct owners *owners,
                                       const void *key, uint32_t size,
                                       const struct config_port *port)
{
	const struct config_port **slot;
	uint32_t number;
	int status = source_stopped(loader->source) ? -ENOMEM
	                                            : intern_add(&owners->keys, key, size, &number);

	if (status == -EEXIST)
		return owners->ports[number];
	slot = status == 0 ? ARRAY_APPEND(owners->ports, owners->n_ports) : NULL;
	if (source_allocated(loader->source, slot))
		*slot = port;
	return NULL;
}

static void check_address(struct loader *loader, struct owners *owners,
                          const struct config_port *port, const struct ip_prefix *prefix)
{
	const struct ip_prefix subnet = ip_prefix_network(prefix);
	const struct config_port *other;
	char text[IP_TEXT_SIZE];

	other = claim(loader, owners, &prefix->address, sizeof(prefix->address), port);
	if (other) {
		source_error(loader->source, port->line,
		             "address %s is already on port '%s' on line %u; give it only once",
		             ip_address_format(&prefix->address, text), other->name, other->line);
		return;
	}
	other = claim(loader, owners, &subnet, sizeof(subnet), port);
	if (other && other != port)
		source_error(
			loader->source, port->line,
			"subnet %s is already on port '%s' on line %u; each port needs its own",
			ip_prefix_format(&subnet, text), other->name, other->line);
}

void subnets_finish(struct loader *loader)
{
	const struct router_config *config = loader->config;
	struct owners owners = {0};

	for (uint32_t i = 0; i < config->n_ports; i++) {
		const struct config_port *port = &config->ports[i];

		for (uint32_t j = 0; j < port->n_addresses; j++)
			if (!ip_address_is_link_local(&port->addresses[j].address))
				check_address(loader, &owners, port, &port->addresses[j]);
	}
	intern_release(&owners.keys);
	free(owners.ports);
}

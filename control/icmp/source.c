#include "control/icmp/source.h"

#include <string.h>

/* The one on the peer's own subnet, or else the first that can be routed; or NULL. */
static const struct ip_address *address_on(const struct config_port *port, uint8_t version,
                                           const struct ip_address *peer)
{
	const struct ip_address *first = NULL;

	for (uint32_t i = 0; i < port->n_addresses; i++) {
		const struct ip_prefix *prefix = &port->addresses[i];

		if (prefix->address.version != version)
			continue;
		if (ip_prefix_contains(prefix, peer))
			return &prefix->address;
		if (!first && !ip_address_is_link_local(&prefix->address))
			first = &prefix->address;
	}
	return first;
}

static const struct ip_address *find_own(const struct router_config *config, uint32_t port,
                                         uint8_t version, const struct ip_address *peer)
{
	const struct ip_address *found = address_on(&config->ports[port], version, peer);

	if (!found && config->id.version == version)
		return &config->id;
	for (uint32_t i = 0; !found && i < config->n_ports; i++)
		found = address_on(&config->ports[i], version, peer);
	return found;
}

struct ip_address icmp_source_address(const struct router_config *config, uint32_t port,
                                      const struct ip_address *peer)
{
	const struct ip_address *own = find_own(config, port, peer->version, peer);

	if (own)
		return *own;
	/* The dummy address of a router that has no IPv4 (RFC 7600 section 4.8). */
	if (peer->version == 4)
		return (struct ip_address){4, {192, 0, 0, 8}};

	/* A router without IPv6 has an IPv4 id at least, and maps it (RFC 4798 section 2). */
	struct ip_address mapped = {6, {[10] = 0xff, 0xff}};

	memcpy(&mapped.bytes[12], (find_own(config, port, 4, peer) ?: &config->id)->bytes, 4);
	return mapped;
}

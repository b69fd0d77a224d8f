#include "control/lsp_ping/addresses.h"

#include "config/fec.h"
#include "control/rib/rib.h"

bool addresses_deliver(const struct router *router, const struct ip_address *address)
{
	return action_kind(dataplane_find_route(router->dataplane, address->version == 6,
	                                        address->bytes)) == ACTION_LOCAL;
}

bool addresses_have(const struct router *router, const struct ip_address *address)
{
	return ip_address_is_unicast(address) && addresses_deliver(router, address);
}

bool addresses_end_fec(const struct router *router, const struct ip_prefix *prefix)
{
	const struct router_config *config = router->config;

	if (!prefix->address.version)
		return false;
	if (prefix->length == fec_of_host(&prefix->address).prefix.length)
		return addresses_have(router, &prefix->address);
	for (uint32_t i = 0; i < config->n_ports; i++) {
		for (uint32_t j = 0; j < config->ports[i].n_addresses; j++) {
			struct ip_prefix subnet = ip_prefix_network(&config->ports[i].addresses[j]);

			if (ip_prefix_equal(&subnet, prefix))
				return true;
		}
	}
	return rib_find_route(router, RIB_CONNECTED, prefix);
}

bool addresses_port_may_have(const struct config_port *port, const struct ip_address *address)
{
	for (uint32_t i = 0; i < port->n_addresses; i++) {
		if (ip_address_equal(&port->addresses[i].address, address))
			return true;
	}
	return ip_address_is_link_local(address) || !addresses_of_port(port, address->version);
}

const struct ip_address *addresses_of_port(const struct config_port *port, unsigned version)
{
	for (uint32_t i = 0; i < port->n_addresses; i++) {
		const struct ip_address *address = &port->addresses[i].address;

		if (address->version == version && !ip_address_is_link_local(address))
			return address;
	}
	return NULL;
}

const struct ip_address *addresses_of_router(const struct router_config *config, unsigned version)
{
	const struct ip_address *address = config->id.version == version ? &config->id : NULL;

	for (uint32_t i = 0; !address && i < config->n_ports; i++)
		address = addresses_of_port(&config->ports[i], version);
	return address;
}

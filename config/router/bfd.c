/*
 * `bfd`: the neighbors that the router watches.
 */
#include "config/router/loader.h"

enum {
	MIN_BFD_INTERVAL_US = 1000,
	MAX_BFD_INTERVAL_US = 60 * 1000 * 1000
};

enum {
	PORT,
	ADDRESS,
	INTERVAL,
	MULTIPLIER,
	N_KEYS
};

static const struct key keys[N_KEYS] = {
	[PORT] = {.name = "port", .example = "east"},
	[ADDRESS] = {.name = "address", .example = "10.0.2.2"},
	[INTERVAL] = {.name = "interval"},
	[MULTIPLIER] = {.name = "multiplier"},
};

static bool is_new(struct loader *loader, const struct config_bfd_peer *peer, const char *address)
{
	const struct router_config *config = loader->config;

	for (uint32_t i = 0; i < config->n_bfd_peers; i++) {
		if (config->bfd_peers[i].nexthop != peer->nexthop)
			continue;
		source_error(loader->source, peer->line,
		             "BFD peer %s is already listed on line %u; remove one of them",
		             address, config->bfd_peers[i].line);
		return false;
	}
	return true;
}

void bfd_read_peer(void *context, const struct value *entry)
{
	static const struct key_table table = {"a BFD peer", keys, N_KEYS};
	struct loader *loader = context;
	struct router_config *config = loader->config;
	const struct source *source = loader->source;
	struct config_bfd_peer *added, peer = {.line = entry->line,
	                                       .interval_us = DEFAULT_BFD_INTERVAL_US,
	                                       .multiplier = DEFAULT_BFD_MULTIPLIER};
	const struct value *given[N_KEYS];
	struct ip_address address;
	uint32_t port;

	if (!source_has_room(source, entry->line, config->n_bfd_peers, CONFIG_MAX_BFD_PEERS,
	                     "BFD peers"))
		return;
	keys_read(source, entry, &table, given);
	port = loader_refer(loader, &loader->port_names, given[PORT]);
	value_duration(source, given[INTERVAL], MIN_BFD_INTERVAL_US, MAX_BFD_INTERVAL_US,
	               &peer.interval_us);
	value_uint(source, given[MULTIPLIER], 1, UINT8_MAX, &peer.multiplier);
	if (!value_ip(source, given[ADDRESS], &address) || port == SYMBOL_NONE)
		return;
	peer.nexthop = nexthops_use(loader, port, &address, source, given[ADDRESS]->line);
	if (peer.nexthop == CONFIG_NONE || !is_new(loader, &peer, given[ADDRESS]->text))
		return;
	added = ARRAY_APPEND(config->bfd_peers, config->n_bfd_peers);
	if (source_allocated(source, added))
		*added = peer;
}

void bfd_finish(struct loader *loader)
{
	const struct router_config *config = loader->config;

	for (uint32_t i = 0; i < config->n_bfd_peers; i++) {
		struct config_bfd_peer *peer = &config->bfd_peers[i];
		const struct config_nexthop *nexthop = &config->nexthops[peer->nexthop];

		if (nexthop->port == CONFIG_NONE || loader->port_is_wrong[nexthop->port])
			continue;

		const struct config_port *port = &config->ports[nexthop->port];
		const struct ip_address *source = config_port_source(port, &nexthop->address);

		if (source)
			peer->source = *source;
		else
			source_error(
				loader->source, peer->line,
				"BFD needs an address to send from; give port '%s' %s IPv%u one",
				port->name,
				ip_address_is_link_local(&nexthop->address) ? "a link-local" : "an",
				nexthop->address.version);
	}
}

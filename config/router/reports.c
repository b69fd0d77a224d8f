/*
 * `reports`: the key, the pace, and the peers that are more than a link away.
 */
#include <errno.h>
#include <limits.h>

#include "config/router/loader.h"

#define MIN_BANDWIDTH_BPS 64e3

enum {
	MIN_REPORT_INTERVAL_US = 10 * 1000,
	MAX_REPORT_INTERVAL_US = 60 * 1000 * 1000
};

enum {
	KEY_FILE,
	ALSO_ACCEPT,
	KEY,
	INTERVAL,
	BANDWIDTH,
	PEERS,
	N_KEYS
};

static const struct key keys[N_KEYS] = {
	[KEY_FILE] = {.name = "key-file", .example = "shunt.key"},
	[ALSO_ACCEPT] = {.name = "also-accept"},
	[KEY] = {.name = "key",
                 .refusal =
                         "would be shown with the configuration; put it in a file, and name that "
                         "with 'key-file'"},
	[INTERVAL] = {.name = "interval"},
	[BANDWIDTH] = {.name = "bandwidth"},
	[PEERS] = {.name = "peers"},
};

enum {
	ADDRESS,
	SOURCE,
	N_PEER_KEYS
};

static const struct key peer_keys[N_PEER_KEYS] = {
	[ADDRESS] = {.name = "address", .example = "10.255.0.7"},
	[SOURCE] = {.name = "source"},
};

static void read_key_file(struct loader *loader, const struct value *value, struct shared_key *key,
                          const char **file)
{
	struct report *report = loader->source->report;
	const char *name, *path;
	char absolute[PATH_MAX];

	if (!value_text(loader->source, value, &name) || !(path = loader_path(loader, name)))
		return;

	const struct source source = report_source(report, path);
	const int status = source_locate(&source, absolute);

	if (status < 0) {
		source_error(
			loader->source, value->line,
			"key file %s cannot be read: %s; its path is relative to this file, and "
			"'shunt keygen' makes one",
			key_resembles(name) ? "(not shown, as it looks like a key itself)" : path,
			strerror(-status));
		return;
	}

	if (key_read(&source, key))
		*file = loader_copy(loader, absolute);
	/* However bad that file is, the rest of this one can be checked. */
	if (report->stopped == -EINVAL)
		report->stopped = 0;
}

static void read_peer(struct loader *loader, const struct value *item)
{
	static const struct key_table table = {"a peer", peer_keys, N_PEER_KEYS};
	struct config_reports *reports = &loader->config->reports;
	struct config_report_peer peer = {.line = item->line};
	const struct value *given[N_PEER_KEYS] = {[ADDRESS] = item};

	if (item->kind == VALUE_MAP)
		keys_read(loader->source, item, &table, given);
	if (!value_ip(loader->source, given[ADDRESS], &peer.address) ||
	    (given[SOURCE] && !value_ip(loader->source, given[SOURCE], &peer.source)))
		return;
	for (uint32_t i = 0; i < reports->n_peers; i++) {
		if (!ip_address_equal(&reports->peers[i].address, &peer.address))
			continue;
		source_error(loader->source, peer.line,
		             "peer %s is already listed on line %u; remove one of them",
		             given[ADDRESS]->text, reports->peers[i].line);
		return;
	}
	reports->peers[reports->n_peers++] = peer;
}

static void read_peers(struct loader *loader, const struct value *list)
{
	struct config_reports *reports = &loader->config->reports;
	const uint32_t count = value_count_items(list);

	if (count == 0 || !source_has_room(loader->source, list->line, count - 1,
	                                   CONFIG_MAX_REPORT_PEERS, "peers"))
		return;
	reports->peers = loader_alloc(loader, count, sizeof(*reports->peers));
	for (const struct value *item = value_first_item(list); item && reports->peers;
	     item = value_next_item(list, item))
		read_peer(loader, item);
}

void reports_read(void *context, const struct value *entry)
{
	static const struct key_table table = {"'reports'", keys, N_KEYS};
	struct loader *loader = context;
	struct config_reports *reports = &loader->config->reports;
	const struct value *given[N_KEYS];

	if (entry->kind == VALUE_EMPTY)
		return;
	*reports = (struct config_reports){.enabled = true,
	                                   .interval_us = DEFAULT_REPORT_INTERVAL_US,
	                                   .bandwidth_bps = DEFAULT_REPORT_BANDWIDTH_BPS};
	keys_read(loader->source, entry, &table, given);
	read_key_file(loader, given[KEY_FILE], &reports->key, &reports->key_file);
	read_key_file(loader, given[ALSO_ACCEPT], &reports->accepted_key,
	              &reports->accepted_key_file);
	value_duration(loader->source, given[INTERVAL], MIN_REPORT_INTERVAL_US,
	               MAX_REPORT_INTERVAL_US, &reports->interval_us);
	if (value_rate(loader->source, given[BANDWIDTH], &reports->bandwidth_bps) &&
	    reports->bandwidth_bps < MIN_BANDWIDTH_BPS)
		value_refuse(loader->source, given[BANDWIDTH], "at least 64k");
	read_peers(loader, given[PEERS]);
}

static void finish_peer(struct loader *loader, struct config_report_peer *peer)
{
	if (!peer->source.version)
		peer->source = loader->config->id;
	if (ip_address_is_link_local(&peer->address))
		source_error(loader->source, peer->line,
		             "a peer is reached by a route, so its address cannot be link-local");
	else if (peer->source.version && peer->source.version != peer->address.version)
		source_error(loader->source, peer->line,
		             "this peer needs an IPv%u 'source' to send from",
		             peer->address.version);
	else if (ip_address_equal(&peer->source, &peer->address))
		source_error(loader->source, peer->line,
		             "this peer's address is the router's own; give the other router's");
}

/* Linux may yet give the port that address, so this is not an error. */
static void check_link(struct loader *loader, const struct network_link *link, uint32_t nexthop)
{
	const struct router_config *config = loader->config;
	const uint32_t index = config->nexthops[nexthop].port;

	if (index == CONFIG_NONE || loader->port_is_wrong[index])
		return;

	const struct config_port *port = &config->ports[index];
	bool has = port->device.kind == CONFIG_DEVICE_AF_XDP ||
	           ip_address_equal(&link->address, &config->id) ||
	           (!link->address.version && config_port_source(port, &link->peer));

	for (uint32_t i = 0; i < port->n_addresses; i++)
		has |= ip_address_equal(&port->addresses[i].address, &link->address);
	if (!has)
		source_warning(
			loader->source, port->line,
			"no reports can arrive on port '%s'; give it the address that its link "
			"has in %s:%u",
			port->name, loader->network_source.path, link->line);
}

void reports_finish(struct loader *loader)
{
	const struct router_config *config = loader->config;

	for (uint32_t i = 0; i < config->reports.n_peers; i++)
		finish_peer(loader, &config->reports.peers[i]);
	if (!config->reports.enabled || !config->link_nexthops)
		return;
	for (uint32_t i = 0; i < config->network->graph.n_links; i++) {
		if (config->link_nexthops[i] != CONFIG_NONE)
			check_link(loader, &config->network->links[i], config->link_nexthops[i]);
	}
}

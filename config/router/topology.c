/*
 * `network`: finds this router in the network file, and takes its links and labels from there.
 */
#include <errno.h>
#include <limits.h>

#include "config/router/loader.h"

void topology_read_path(void *context, const struct value *entry)
{
	struct loader *loader = context;
	const char *name, *path;

	if (entry->kind == VALUE_EMPTY)
		return;
	if (entry->kind == VALUE_MAP) {
		learned_read(loader, entry);
		return;
	}
	if (!value_text(loader->source, entry, &name)) {
		loader->network_unknown = true;
		return;
	}
	path = loader_path(loader, name);
	if (!path)
		return;
	loader->network_source = report_source(loader->source->report, path);
	loader->network_line = entry->line;
}

static bool load_network(struct loader *loader)
{
	struct router_config *config = loader->config;
	struct report *report = loader->source->report;
	char absolute[PATH_MAX];
	int status = source_locate(&loader->network_source, absolute);

	if (status < 0) {
		source_error(
			loader->source, loader->network_line,
			"network file %s cannot be read: %s; its path is relative to this file",
			loader->network_source.path, strerror(-status));
		return false;
	}
	config->network_path = loader_copy(loader, absolute);
	status = network_read(&loader->network_source, &config->network);
	/* However bad that file is, the rest of this one can be checked. */
	if (report->stopped == -EINVAL)
		report->stopped = 0;
	return status == 0;
}

static bool find_self(struct loader *loader)
{
	struct router_config *config = loader->config;
	const struct network *network = config->network;
	const struct network_node *node;
	char ours[IP_TEXT_SIZE], theirs[IP_TEXT_SIZE];

	for (uint32_t i = 0; i < network->graph.n_nodes; i++)
		symbols_define(&loader->node_names, network->nodes[i].name, network->nodes[i].line,
		               i);
	symbols_check(&loader->node_names);
	if (!config->name)
		return false;
	config->node = symbols_find(&loader->node_names, config->name);
	if (config->node == CONFIG_NONE) {
		source_error(loader->source, loader->name_line,
		             "router '%s' is not a node in %s; %s", config->name,
		             loader->network_source.path,
		             symbols_suggest(&loader->node_names, config->name).text);
		return false;
	}
	node = &network->nodes[config->node];
	if (loader->id_line && node->id.version && !ip_address_equal(&node->id, &config->id))
		source_error(loader->source, loader->id_line,
		             "id is %s here but %s in %s:%u; make them the same",
		             ip_address_format(&config->id, ours),
		             ip_address_format(&node->id, theirs), loader->network_source.path,
		             node->line);
	return true;
}

/* The next hop of a link that leaves this router, or CONFIG_NONE. */
static uint32_t attach_link(struct loader *loader, uint32_t index)
{
	struct router_config *config = loader->config;
	const struct source *source = &loader->network_source;
	const struct network_link *link = &config->network->links[index];
	uint32_t port = link->port ? symbols_find(&loader->port_names, link->port) : CONFIG_NONE;

	if (link->port && port == CONFIG_NONE) {
		source_error(source, link->line, "port '%s' is not defined in %s; %s", link->port,
		             loader->source->path,
		             symbols_suggest(&loader->port_names, link->port).text);
		return CONFIG_NONE;
	}
	if (port != CONFIG_NONE && config->ports[port].bandwidth_bps == 0)
		config->ports[port].bandwidth_bps =
			config->network->graph.links[index].capacity_bps;
	if (!link->port || !link->peer.version) {
		source_warning(source, link->line,
		               "'%s' cannot send on this link; give its 'port' and the far end's "
		               "'address'",
		               config->name);
		return CONFIG_NONE;
	}
	/* The far end's address is on the line of the opposite direction. */
	return nexthops_use(loader, symbols_use(&loader->port_names, link->port, link->line),
	                    &link->peer, source, config->network->links[index ^ 1].line);
}

static void install_label(struct loader *loader, uint32_t label, uint32_t line,
                          enum config_target_kind kind, uint32_t index)
{
	enum config_ttl_model model = loader->config->ttl_model;

	/* A link's label is popped ahead of the tail, which the pipe model has no rule for. */
	if (kind == CONFIG_TARGET_NEXTHOP && model == CONFIG_TTL_PIPE)
		model = CONFIG_TTL_SHORT_PIPE;
	labels_install(loader, &(struct config_label){
				       .label = label,
				       .line = line,
				       .target = {.kind = kind, .ttl_model = model, .index = index},
				       .origin = CONFIG_ORIGIN_NETWORK,
			       });
}

static void attach_links(struct loader *loader)
{
	struct router_config *config = loader->config;
	const struct network *network = config->network;

	config->link_nexthops =
		loader_alloc(loader, network->graph.n_links, sizeof(*config->link_nexthops));
	for (uint32_t i = 0; config->link_nexthops && i < network->graph.n_links; i++) {
		const struct network_link *link = &network->links[i];
		bool own = network->graph.links[i].from == config->node;
		uint32_t nexthop = own ? attach_link(loader, i) : CONFIG_NONE;

		config->link_nexthops[i] = nexthop;
		if (nexthop != CONFIG_NONE && link->label)
			install_label(loader, link->label, link->line, CONFIG_TARGET_NEXTHOP,
			              nexthop);
	}
}

void topology_finish(struct loader *loader)
{
	const struct network_node *node;

	if (loader->config->network_from_frr) {
		learned_finish(loader);
		return;
	}
	if (!loader->network_line || !load_network(loader) || !find_self(loader))
		return;
	attach_links(loader);
	node = &loader->config->network->nodes[loader->config->node];
	if (node->label)
		install_label(loader, node->label, node->line, CONFIG_TARGET_LOOKUP, 0);
}

#include "control/api/view_trees.h"

#include "control/tables/trees.h"
#include "dataplane/totals.h"

json_t *with_tree(json_t *row, const struct router_config *config, uint32_t index)
{
	const struct config_tree *tree = &config->trees[index];
	const char *from = tree->from == CONFIG_NONE ? NULL : config->ports[tree->from].name;
	json_t *lsps = json_array(), *ports = tree->n_ports > 0 ? json_array() : NULL;

	for (uint32_t i = 0; i < tree->n_lsps; i++)
		lsps = with_item(lsps, json_string(config->lsps[tree->lsps[i]].name));
	for (uint32_t i = 0; i < tree->n_ports; i++)
		ports = with_item(ports, json_string(config->ports[tree->ports[i]].name));
	row = with_field(row, "from", json_pack("s?", from));
	row = with_field(row, "replicate", lsps);
	if (tree->n_ports > 0)
		row = with_field(row, "ports", ports);
	return tree->is_bud ? with_field(row, "lookup", json_true()) : row;
}

json_t *with_channel(json_t *row, const struct ip_channel *addresses)
{
	char text[IP_TEXT_SIZE];

	row = with_field(row, "source", json_string(ip_address_format(&addresses->source, text)));
	return with_field(row, "group", json_string(ip_address_format(&addresses->group, text)));
}

static json_t *channel_row(const struct daemon *daemon, uint32_t index)
{
	const struct router_config *config = daemon->router->config;
	const struct config_channel *channel = &config->channels[index];
	const struct traffic traffic = trees_channel_traffic(daemon->router, &channel->addresses);
	json_t *row = with_channel(json_object(), &channel->addresses);

	row = with_tree(row, config, channel->tree);
	return with_count(with_count(row, "packets", traffic.packets), "bytes", traffic.bytes);
}

json_t *view_channels(const struct daemon *daemon, struct page *page)
{
	return view_rows(daemon, page, daemon->router->config->n_channels, channel_row);
}

static json_t *copy_row(const struct daemon *daemon, uint32_t reason)
{
	const uint64_t lost = totals_workers(daemon->router->dataplane).lost_copies[reason];

	if (lost == 0)
		return json_null();
	return with_count(json_pack("{ss}", "reason", drop_reason_name(reason)), "lost", lost);
}

json_t *view_copies(const struct daemon *daemon, struct page *page)
{
	return view_rows(daemon, page, DROP_REASON_COUNT, copy_row);
}

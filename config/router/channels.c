/*
 * `channels`: what to do with multicast IP packets, by source and group.
 */
#include "config/router/loader.h"

enum {
	SOURCE,
	GROUP,
	FROM,
	REPLICATE,
	PORTS,
	N_KEYS
};

static const struct key keys[N_KEYS] = {
	[SOURCE] = {.name = "source", .example = "192.0.2.1"},
	[GROUP] = {.name = "group", .example = "232.1.1.1"},
	[FROM] = {.name = "from"},
	[REPLICATE] = {.name = "replicate"},
	[PORTS] = {.name = "ports"},
};

/* Text that is no address gives one that is neither a group nor a source. */
static struct ip_address address_in(const struct value *value)
{
	struct ip_address address;

	if (!value || ip_address_parse(value->text, &address) != 0)
		return (struct ip_address){.version = 4};
	return address;
}

static bool accept(const struct source *source, const struct value *value, const char *fault)
{
	return value && (!fault || value_refuse(source, value, "%s", fault));
}

static bool read_addresses(const struct source *source, const struct value **given,
                           struct ip_channel *channel)
{
	*channel = (struct ip_channel){address_in(given[SOURCE]), address_in(given[GROUP])};

	bool has_group = accept(source, given[GROUP], channel_group_fault(&channel->group));

	if (!has_group)
		channel->group.version = 0;
	return accept(source, given[SOURCE],
	              channel_source_fault(&channel->source, &channel->group)) &&
	       has_group;
}

static void check_combination(const struct source *source, const struct value **given,
                              uint32_t line)
{
	if (!value_first_item(given[REPLICATE]) && !value_first_item(given[PORTS]))
		source_error(source, line,
		             "a channel needs somewhere to send; give LSPs in 'replicate', or the "
		             "receivers' 'ports'");
	else if (value_first_item(given[REPLICATE]) && !given[FROM])
		source_error(source, line,
		             "a channel that enters a tree needs 'from', or it could come round "
		             "again; add the port that leads to its source");
}

void channels_read(void *context, const struct value *entry)
{
	static const struct key_table table = {"a channel", keys, N_KEYS};
	struct loader *loader = context;
	struct router_config *config = loader->config;
	struct config_channel *added, channel = {.line = entry->line};
	const struct value *given[N_KEYS];

	if (keys_read(loader->source, entry, &table, given))
		check_combination(loader->source, given, entry->line);
	channel.tree = trees_read(loader, entry->line,
	                          (struct tree_keys){.from = given[FROM],
	                                             .lsps = given[REPLICATE],
	                                             .ports = given[PORTS]});
	if (!read_addresses(loader->source, given, &channel.addresses) ||
	    channel.tree == CONFIG_NONE)
		return;
	added = ARRAY_APPEND(config->channels, config->n_channels);
	if (source_allocated(loader->source, added))
		*added = channel;
}

static int compare(const void *a, const void *b)
{
	const struct config_channel *left = a, *right = b;

	return ip_channel_compare(&left->addresses, &right->addresses)
	               ?: (left->line > right->line) - (left->line < right->line);
}

static void check_repeat(struct loader *loader, const struct config_channel *earlier,
                         const struct config_channel *channel)
{
	char source[IP_TEXT_SIZE], group[IP_TEXT_SIZE];

	if (ip_channel_compare(&earlier->addresses, &channel->addresses) == 0)
		source_error(loader->source, channel->line,
		             "channel (%s, %s) is already listed on line %u; put all its branches "
		             "in one entry",
		             ip_address_format(&channel->addresses.source, source),
		             ip_address_format(&channel->addresses.group, group), earlier->line);
}

static void check_reception(struct loader *loader, const struct config_channel *channel)
{
	const struct router_config *config = loader->config;
	const uint32_t from = config->trees[channel->tree].from;

	if (from == CONFIG_NONE || loader->port_is_wrong[from])
		return;

	const struct config_port *port = &config->ports[from];
	const struct config_port *device =
		port->parent == CONFIG_NONE ? port : &config->ports[port->parent];

	if (device->device.kind == CONFIG_DEVICE_AF_XDP)
		source_warning(loader->source, channel->line,
		               "port '%s' leaves multicast to Linux, as all af-xdp ports do, so "
		               "this channel can arrive there only beneath a label",
		               port->name);
}

void channels_finish(struct loader *loader)
{
	struct router_config *config = loader->config;

	if (config->n_channels > 0)
		qsort(config->channels, config->n_channels, sizeof(*config->channels), compare);
	for (uint32_t i = 0; i < config->n_channels; i++) {
		if (i > 0)
			check_repeat(loader, &config->channels[i - 1], &config->channels[i]);
		check_reception(loader, &config->channels[i]);
	}
}

const struct config_channel *router_config_find_channel(const struct router_config *config,
                                                        const struct ip_channel *addresses)
{
	if (config->n_channels == 0)
		return NULL;
	return bsearch(addresses, config->channels, config->n_channels, sizeof(*config->channels),
	               ip_channel_compare);
}

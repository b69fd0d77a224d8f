/*
 * `routes`: what to do with IP packets, by destination prefix.
 */
#include <errno.h>
#include <strings.h>

#include "config/router/loader.h"

enum {
	CLASSES = N_TARGET_KEYS,
	N_KEYS
};

static const struct key keys[N_KEYS] = {
	[TARGET_PORT] = {.name = "port"},       [TARGET_VIA] = {.name = "via"},
	[TARGET_OUT] = {.name = "out"},         [TARGET_LSP] = {.name = "lsp"},
	[TARGET_GROUP] = {.name = "group"},     [TARGET_TTL_MODEL] = {.name = "ttl-model"},
	[TARGET_ENTROPY] = {.name = "entropy"}, [CLASSES] = {.name = "classes"},
};

static bool read_prefix(const struct source *source, const struct value *entry,
                        struct ip_prefix *prefix)
{
	const struct value key = value_key(entry, "a route's prefix");
	struct ip_prefix network;
	char text[IP_TEXT_SIZE];

	if (strcasecmp(key.text, "default") == 0)
		return value_refuse(source, &key, "0.0.0.0/0 or ::/0 for a default route");
	if (!value_prefix(source, &key, prefix))
		return false;
	network = ip_prefix_network(prefix);
	if (ip_address_equal(&network.address, &prefix->address))
		return true;
	source_error(source, entry->line, "%s has bits set beyond its length; did you mean %s?",
	             key.text, ip_prefix_format(&network, text));
	return false;
}

/* The next router would drop every packet (RFC 4182 section 2). */
static void check_explicit_null(struct loader *loader, const struct config_route *route)
{
	const struct config_target *target = &route->target;
	bool ipv4 = route->prefix.address.version == 4;
	uint32_t right = ipv4 ? CONFIG_LABEL_IPV4_NULL : CONFIG_LABEL_IPV6_NULL;
	uint32_t wrong = ipv4 ? CONFIG_LABEL_IPV6_NULL : CONFIG_LABEL_IPV4_NULL;

	if (target->n_out && loader->config->out_labels[target->out + target->n_out - 1] == wrong)
		source_error(loader->source, route->line,
		             "the explicit null label for IPv%u is %u, not %u",
		             route->prefix.address.version, right, wrong);
}

void routes_read(void *context, const struct value *entry)
{
	static const struct key_table table = {"a route", keys, N_KEYS};
	struct loader *loader = context;
	struct router_config *config = loader->config;
	const struct source *source = loader->source;
	struct config_route route = {.line = entry->line}, *added;
	bool has_prefix = read_prefix(source, entry, &route.prefix);
	const struct value *given[N_KEYS];
	uint32_t index;
	int status;

	target_read(loader, entry, &table, given, &route.target);
	steers_read(loader, given[CLASSES], &route);
	if (!has_prefix ||
	    !source_has_room(source, entry->line, config->n_routes, CONFIG_MAX_ROUTES, "routes"))
		return;
	check_explicit_null(loader, &route);
	status = intern_add(&loader->prefixes, &route.prefix, sizeof(route.prefix), &index);
	if (status == -EEXIST) {
		source_error(source, entry->line,
		             "route %s is already defined on line %u; remove one, or share the "
		             "traffic with a group",
		             entry->name, config->routes[index].line);
		return;
	}
	added = status == 0 ? ARRAY_APPEND(config->routes, config->n_routes) : NULL;
	if (source_allocated(source, added))
		*added = route;
}

void routes_finish(struct loader *loader)
{
	for (uint32_t i = 0; i < loader->config->n_routes; i++) {
		target_finish(loader, &loader->config->routes[i].target);
		steers_finish(loader, &loader->config->routes[i]);
	}
}

/*
 * A route's `classes`: the LSPs and groups that some classes take in place of its own target.
 */
#include "config/router/loader.h"

static const char only_named[] = "cannot steer a class; name an 'lsp' or a 'group'";

static const struct key keys[N_TARGET_KEYS] = {
	[TARGET_PORT] = {.name = "port", .refusal = only_named},
	[TARGET_VIA] = {.name = "via", .refusal = only_named},
	[TARGET_OUT] = {.name = "out", .refusal = only_named},
	[TARGET_LSP] = {.name = "lsp"},
	[TARGET_GROUP] = {.name = "group"},
};

static void read_steer(struct loader *loader, const struct value *entry, struct config_steer *steer)
{
	static const struct key_table table = {"a steered class", keys, N_TARGET_KEYS};
	const struct value key = value_key(entry, "a class");
	const struct value *given[N_TARGET_KEYS];

	*steer = (struct config_steer){.tc = classes_refer(loader, &key),
	                               .line = entry->line,
	                               .target.kind = TARGET_WRONG};
	if (entry->kind == VALUE_MAP && entry->first)
		target_read(loader, entry, &table, given, &steer->target);
	else
		value_refuse(loader->source, entry, "{lsp: NAME} or {group: NAME}");
}

void steers_read(struct loader *loader, const struct value *map, struct config_route *route)
{
	struct router_config *config = loader->config;

	if (!map || map->kind == VALUE_EMPTY)
		return;
	if (map->kind != VALUE_MAP) {
		value_refuse(loader->source, map, "written like {voice: {lsp: fast}}");
		return;
	}
	if (!map->first || !source_has_room(loader->source, map->line, loader->n_steered_routes++,
	                                    CONFIG_MAX_STEERED_ROUTES, "routes with 'classes'"))
		return;
	route->first_steer = loader->n_steers;
	for (const struct value *entry = map->first; entry; entry = entry->next) {
		if (route->n_steers == CONFIG_CLASS_COUNT - 1) {
			source_error(loader->source, entry->line,
			             "a route can steer at most %d classes",
			             CONFIG_CLASS_COUNT - 1);
			return;
		}

		struct config_steer *steer = ARRAY_APPEND(config->steers, loader->n_steers);

		if (!source_allocated(loader->source, steer))
			return;
		read_steer(loader, entry, steer);
		route->n_steers++;
	}
}

void steers_finish(struct loader *loader, const struct config_route *route)
{
	const struct config_classes *classes = &loader->config->classes;
	uint32_t lines[CONFIG_CLASS_COUNT] = {0};

	for (uint32_t i = 0; i < route->n_steers; i++) {
		struct config_steer *steer = &loader->config->steers[route->first_steer + i];

		target_finish(loader, &steer->target);
		steer->tc = classes_resolve(loader, steer->tc);
		if (steer->tc == CONFIG_NONE)
			continue;
		if (steer->tc == 0)
			source_error(loader->source, steer->line,
			             "class %s goes where the route itself leads; remove it here",
			             text_quote(config_class_name(classes, 0)).text);
		else if (lines[steer->tc])
			source_error(loader->source, steer->line,
			             "class %s is already steered on line %u; keep one",
			             text_quote(config_class_name(classes, steer->tc)).text,
			             lines[steer->tc]);
		else if (!classes->by_tc[steer->tc].dscps && loader->config->n_labels == 0)
			source_warning(loader->source, steer->line,
			               "no packet has class %s; give it a 'dscp' under 'classes'",
			               text_quote(config_class_name(classes, steer->tc)).text);
		lines[steer->tc] = steer->line;
	}
}

const struct config_target *config_route_target(const struct router_config *config,
                                                const struct config_route *route, uint32_t tc)
{
	for (uint32_t i = 0; i < route->n_steers; i++)
		if (config->steers[route->first_steer + i].tc == tc)
			return &config->steers[route->first_steer + i].target;
	return &route->target;
}

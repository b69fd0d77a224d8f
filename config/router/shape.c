/*
 * A port's `shape`: which classes have priority, and the weights of the others.
 */
#include "config/shape.h"
#include "config/router/loader.h"
#include "config/units.h"

#define LEAST_BANDWIDTH_BPS 64e3
#define MOST_BANDWIDTH_BPS 100e9

enum {
	LEAST_DEPTH_US = 100,
	MOST_DEPTH_US = 10000000,
	LEAST_BUFFERS = 256,
	MOST_BUFFERS = 65536,
};

enum {
	PRIORITY,
	WEIGHTS,
	DEPTH,
	BUFFERS,
	N_KEYS
};

static const struct key keys[N_KEYS] = {
	[PRIORITY] = {.name = "priority"},
	[WEIGHTS] = {.name = "weights"},
	[DEPTH] = {.name = "depth"},
	[BUFFERS] = {.name = "buffers"},
};

/* What a port's `shape` points to. Classes are references until the file has ended. */
struct draft {
	struct config_shape shape;
	uint32_t line, n_listed;
	struct listing {
		uint32_t class, line;
		struct config_queue queue;
	} listed[CONFIG_CLASS_COUNT];
};

/* Returns whether there was room. */
static bool list_class(struct loader *loader, struct draft *draft, const struct value *class,
                       struct config_queue queue)
{
	if (!source_has_room(loader->source, class->line, draft->n_listed, CONFIG_CLASS_COUNT,
	                     "classes on a port"))
		return false;
	draft->listed[draft->n_listed++] =
		(struct listing){classes_refer(loader, class), class->line, queue};
	return true;
}

static void read_priority(struct loader *loader, struct draft *draft, const struct value *list)
{
	struct config_queue queue = {.priority = 1};

	for (const struct value *item = value_first_item(list);
	     item && list_class(loader, draft, item, queue); item = value_next_item(list, item))
		queue.priority++;
}

static uint32_t read_weight(const struct source *source, const struct value *value)
{
	const char *rest;
	double weight;

	if (number_parse(value->text, &weight, &rest) == 0 && weight >= 1 &&
	    weight <= CONFIG_MAX_CLASS_WEIGHT && weight == (uint32_t)weight &&
	    (!rest[0] || strcmp(rest, "%") == 0))
		return (uint32_t)weight;
	source_error(
		source, value->line, "the weight of %s must be a whole number from 1 to %d, not %s",
		text_quote(value->name).text, CONFIG_MAX_CLASS_WEIGHT, value_describe(value).text);
	return 1;
}

static void read_weights(struct loader *loader, struct draft *draft, const struct value *map)
{
	if (!map || map->kind == VALUE_EMPTY)
		return;
	if (map->kind != VALUE_MAP) {
		value_refuse(loader->source, map, "a map like {video: 3, default: 1}");
		return;
	}
	for (const struct value *entry = map->first; entry; entry = entry->next) {
		const struct value class = value_key(entry, "a class");
		const struct config_queue queue = {.weight = read_weight(loader->source, entry)};

		if (!list_class(loader, draft, &class, queue))
			return;
	}
}

void shape_read(struct loader *loader, const struct value *value, struct config_port *port)
{
	static const struct key_table table = {"'shape'", keys, N_KEYS};
	const struct source *source = loader->source;
	const struct value *given[N_KEYS] = {0};
	bool wanted = value;

	if (value && value->kind == VALUE_MAP)
		keys_read(source, value, &table, given);
	else if (value && !value_is_bool(value, &wanted))
		wanted =
			value_refuse(source, value,
		                     "true, false or a map like {priority: voice, weights: {video: "
		                     "3, default: 1}}");

	struct draft *draft = wanted ? loader_alloc(loader, 1, sizeof(*draft)) : NULL;

	if (!draft)
		return;
	*draft = (struct draft){.shape.depth_us = CONFIG_DEFAULT_SHAPE_DEPTH_US,
	                        .shape.buffers = CONFIG_DEFAULT_SHAPE_BUFFERS,
	                        .line = value->line};
	read_priority(loader, draft, given[PRIORITY]);
	read_weights(loader, draft, given[WEIGHTS]);
	value_duration(source, given[DEPTH], LEAST_DEPTH_US, MOST_DEPTH_US, &draft->shape.depth_us);
	value_uint(source, given[BUFFERS], LEAST_BUFFERS, MOST_BUFFERS, &draft->shape.buffers);
	port->shape = &draft->shape;
	loader->config->classes.in_use = true;
}

static void resolve_classes(const struct loader *loader, struct draft *draft)
{
	struct config_queue *queues = draft->shape.by_tc;

	for (const struct listing *listing = draft->listed;
	     listing < draft->listed + draft->n_listed; listing++) {
		const uint32_t tc = classes_resolve(loader, listing->class);

		if (tc == CONFIG_NONE)
			continue;
		if (queues[tc].priority || queues[tc].weight)
			source_error(
				loader->source, listing->line,
				"class %s already has a %s on this port; list it only once",
				text_quote(config_class_name(&loader->config->classes, tc)).text,
				queues[tc].priority ? "priority" : "weight");
		queues[tc] = listing->queue;
	}
	if (!queues[0].priority && !queues[0].weight)
		queues[0].weight = 1;
}

static void check_bandwidth(const struct source *source, const struct config_port *port,
                            uint32_t line)
{
	char given[RATE_TEXT_SIZE], least[RATE_TEXT_SIZE], most[RATE_TEXT_SIZE];

	if (port->bandwidth_bps == 0)
		source_error(source, line,
		             "'shape' needs a rate to shape to; give the port a 'bandwidth'");
	else if (port->bandwidth_bps < LEAST_BANDWIDTH_BPS ||
	         port->bandwidth_bps > MOST_BANDWIDTH_BPS)
		source_error(source, line, "'shape' needs a 'bandwidth' from %s to %s, not %s",
		             rate_format_exact(LEAST_BANDWIDTH_BPS, least),
		             rate_format_exact(MOST_BANDWIDTH_BPS, most),
		             rate_format_exact(port->bandwidth_bps, given));
}

void shape_finish(struct loader *loader)
{
	const struct router_config *config = loader->config;
	uint32_t n_shaped = 0;

	for (uint32_t i = 0; i < config->n_ports; i++) {
		struct draft *draft = (struct draft *)config->ports[i].shape;

		if (!draft)
			continue;
		if (!source_has_room(loader->source, draft->line, n_shaped++,
		                     CONFIG_MAX_SHAPED_PORTS, "shaped ports"))
			return;
		resolve_classes(loader, draft);
		if (!loader->port_is_wrong[i] && !loader->network_unknown)
			check_bandwidth(loader->source, &config->ports[i], draft->line);
	}
}

#include "control/api/view_queues.h"

#include "config/shape.h"
#include "dataplane/shaping/shaper.h"

/* No class can have this name. */
#define CONTROL_NAME "(control)"

static json_t *number_or_null(uint32_t number)
{
	return number ? json_integer(number) : json_null();
}

json_t *queue_describe(const struct router_config *config, uint32_t port, uint32_t tc)
{
	const struct config_shape *shape = config->ports[port].shape;
	const uint32_t queue = config_shape_queue_of(shape, tc);

	return json_pack("{ss ss si ss so so}", "port", config->ports[port].name, "class",
	                 config_class_name(&config->classes, tc), "tc", (int)tc, "queue",
	                 config_class_name(&config->classes, queue), "priority",
	                 number_or_null(shape->by_tc[queue].priority), "weight",
	                 number_or_null(shape->by_tc[queue].weight));
}

static json_t *describe_control(const struct config_port *port)
{
	return json_pack("{ss ss sn ss si sn}", "port", port->name, "class", CONTROL_NAME, "tc",
	                 "queue", CONTROL_NAME, "priority", 0, "weight");
}

/* A class that the file does not mention has a row once it has had traffic. */
static json_t *class_row(const struct daemon *daemon, uint32_t port, uint32_t tc)
{
	const struct router_config *config = daemon->router->config;
	const struct shaper_counters counters =
		shaper_count(daemon->devices.shaping.by_port[port], tc);

	if (tc != SHAPER_CONTROL && !config->classes.by_tc[tc].name &&
	    config_shape_queue_of(config->ports[port].shape, tc) != tc &&
	    counters.sent.packets + counters.dropped.packets + counters.waiting == 0)
		return json_null();

	json_t *row = tc == SHAPER_CONTROL ? describe_control(&config->ports[port])
	                                   : queue_describe(config, port, tc);

	row = with_count(row, "packets", counters.sent.packets);
	row = with_count(row, "bytes", counters.sent.bytes);
	row = with_count(row, "dropped", counters.dropped.packets);
	row = with_count(row, "dropped_bytes", counters.dropped.bytes);
	return with_count(row, "waiting", counters.waiting);
}

/* Rows are numbered over the shaped ports alone, so that others take up no page. */
static json_t *queue_row(const struct daemon *daemon, uint32_t index)
{
	const struct router_config *config = daemon->router->config;
	uint32_t n_before = index / SHAPER_CLASSES;

	for (uint32_t port = 0; port < config->n_ports; port++) {
		if (config->ports[port].shape && n_before-- == 0)
			return class_row(daemon, port, SHAPER_CONTROL - index % SHAPER_CLASSES);
	}
	return json_null();
}

json_t *view_queues(const struct daemon *daemon, struct page *page)
{
	const struct router_config *config = daemon->router->config;
	uint32_t n_shaped = 0;

	for (uint32_t port = 0; port < config->n_ports; port++)
		n_shaped += config->ports[port].shape != NULL;
	return view_rows(daemon, page, n_shaped * SHAPER_CLASSES, queue_row);
}

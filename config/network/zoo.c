#include "config/network/zoo.h"

#include <ctype.h>
#include <math.h>
#include <strings.h>

#include "config/input/quantity.h"
#include "config/store/array.h"

#define EARTH_RADIUS_KM 6371.0
#define FIBER_US_PER_KM 5.0
#define BARE_DELAY_US 1000.0
#define UNKNOWN_DELAY (-1.0)

/* Messages use the first name of each. */
static const struct {
	const char *name;
	enum zoo_attribute attribute;
} attributes[] = {
	{"id", ZOO_ID},
	{"label", ZOO_LABEL},
	{"name", ZOO_LABEL},
	{"Longitude", ZOO_LONGITUDE},
	{"lon", ZOO_LONGITUDE},
	{"Latitude", ZOO_LATITUDE},
	{"lat", ZOO_LATITUDE},
	{"x", ZOO_X},
	{"y", ZOO_Y},
	{"source", ZOO_SOURCE},
	{"target", ZOO_TARGET},
	{"capacity", ZOO_BANDWIDTH},
	{"bandwidth", ZOO_BANDWIDTH},
	{"LinkSpeedRaw", ZOO_BANDWIDTH},
	{"metric", ZOO_METRIC},
	{"weight", ZOO_METRIC},
	{"delay", ZOO_DELAY},
	{"latency", ZOO_DELAY},
};

enum zoo_attribute zoo_find_attribute(const char *name)
{
	for (size_t i = 0; i < ARRAY_LENGTH(attributes); i++)
		if (strcasecmp(name, attributes[i].name) == 0)
			return attributes[i].attribute;
	return ZOO_UNUSED;
}

void zoo_begin(struct zoo *zoo, uint32_t line)
{
	zoo->line = line;
	memset(zoo->values, 0, sizeof(zoo->values));
}

void zoo_set(struct zoo *zoo, enum zoo_attribute attribute, const char *text, size_t length,
             uint32_t line)
{
	size_t i = 0;

	if (attribute == ZOO_UNUSED)
		return;
	while (attributes[i].attribute != attribute)
		i++;
	/* Before trimming: the readers cut a text off just past the limit. */
	if (length > ZOO_MAX_TEXT) {
		source_stop(zoo->draft->source, line,
		            "%s has more than %d bytes, which is the limit", attributes[i].name,
		            ZOO_MAX_TEXT);
		return;
	}
	for (; length > 0 && isspace((unsigned char)*text); length--)
		text++;
	while (length > 0 && isspace((unsigned char)text[length - 1]))
		length--;
	if (length == 0)
		return;
	*(char *)mempcpy(zoo->texts[attribute], text, length) = '\0';
	zoo->values[attribute] = (struct value){.kind = VALUE_TEXT,
	                                        .line = line,
	                                        .name = attributes[i].name,
	                                        .text = zoo->texts[attribute]};
}

static const struct value *given(const struct zoo *zoo, enum zoo_attribute attribute)
{
	return zoo->values[attribute].text ? &zoo->values[attribute] : NULL;
}

static bool read_place(const struct zoo *zoo, enum zoo_attribute x, enum zoo_attribute y,
                       struct network_node *node)
{
	return quantity_coordinate(zoo->draft->source, given(zoo, x), &node->x) &&
	       quantity_coordinate(zoo->draft->source, given(zoo, y), &node->y);
}

void zoo_end_node(struct zoo *zoo)
{
	const struct source *source = zoo->draft->source;
	struct network_node *node;
	const char *key, *name;

	if (!given(zoo, ZOO_ID))
		source_error(source, zoo->line, "the node has no id; give it one");
	if (!value_name(source, given(zoo, ZOO_ID), &key))
		return;
	node = network_draft_add_node(zoo->draft, key, zoo->line);
	if (!node)
		return;
	if (value_name(source, given(zoo, ZOO_LABEL), &name))
		node->name = network_draft_copy(zoo->draft, name);
	node->located = read_place(zoo, ZOO_LONGITUDE, ZOO_LATITUDE, node);
	if (!node->located && read_place(zoo, ZOO_X, ZOO_Y, node))
		node->located = zoo->flat = true;
}

static uint32_t read_end(struct zoo *zoo, enum zoo_attribute end)
{
	const char *key;

	if (!value_name(zoo->draft->source, given(zoo, end), &key))
		return SYMBOL_NONE;
	return symbols_use(&zoo->draft->node_names, key, zoo->values[end].line);
}

void zoo_end_edge(struct zoo *zoo, bool directed)
{
	struct network_draft *draft = zoo->draft;
	struct lb_link edge = {.metric = 1, .delay_us = UNKNOWN_DELAY};
	struct network_link link = {.line = zoo->line};

	if (!given(zoo, ZOO_SOURCE) || !given(zoo, ZOO_TARGET)) {
		source_error(draft->source, zoo->line, "the edge needs both a source and a target");
		return;
	}
	edge.from = read_end(zoo, ZOO_SOURCE);
	edge.to = read_end(zoo, ZOO_TARGET);
	if (edge.from != edge.to)
		edge.capacity_bps =
			network_draft_capacity(draft, given(zoo, ZOO_BANDWIDTH), zoo->line);
	quantity_read(draft->source, given(zoo, ZOO_METRIC), QUANTITY_NUMBER, 1, &edge.metric);
	quantity_read(draft->source, given(zoo, ZOO_DELAY), QUANTITY_DURATION, BARE_DELAY_US,
	              &edge.delay_us);
	value_name(draft->source, given(zoo, ZOO_ID), &link.name);
	if (directed)
		network_draft_add_link(draft, &edge, &link);
	else
		network_draft_add_two_way(draft, &edge, &link, &link);
}

static double haversine(double degrees)
{
	return (1 - cos(degrees * M_PI / 180)) / 2;
}

static double distance_km(const struct network_node *a, const struct network_node *b)
{
	double h = haversine(b->y - a->y) +
	           cos(a->y * M_PI / 180) * cos(b->y * M_PI / 180) * haversine(b->x - a->x);

	return 2 * EARTH_RADIUS_KM * asin(sqrt(fmin(fmax(h, 0), 1)));
}

void zoo_finish(struct zoo *zoo)
{
	struct network_draft *draft = zoo->draft;
	const struct network_node *nodes = draft->network->nodes;

	for (uint32_t i = 0; i < draft->n_graph_links; i++) {
		struct lb_link *link = &draft->graph_links[i];
		uint32_t from = symbols_index(&draft->node_names, link->from);
		uint32_t to = symbols_index(&draft->node_names, link->to);

		if (link->delay_us != UNKNOWN_DELAY)
			continue;
		link->delay_us = 0;
		if (from < draft->n_nodes && to < draft->n_nodes && !zoo->flat &&
		    nodes[from].located && nodes[to].located)
			link->delay_us =
				round(FIBER_US_PER_KM * distance_km(&nodes[from], &nodes[to]));
	}
}

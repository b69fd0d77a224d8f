#include "control/dashboard/mapper.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "control/api/views.h"
#include "control/helper.h"
#include "control/layout/layout.h"

/* What a browser can redraw every second. The page reads as many links. */
enum {
	MOST_NODES = 1000,
	MOST_LINKS = 6000,
	DIGITS = 5,
};

#define BARE_STATE(name) "{\"state\":\"" name "\"}"

struct sketch {
	struct network network; /* a copy of the graph, and of the nodes' names and places */
	char *json;             /* NULL until it is laid out */
};

struct mapper {
	struct helper *helper;
	struct sketch *finished; /* or NULL */
};

static void sketch_free(void *job)
{
	struct sketch *sketch = job;

	if (!sketch)
		return;
	lb_graph_release(&sketch->network.graph);
	free(sketch->network.nodes);
	arena_release(&sketch->network.arena);
	free(sketch->json);
	free(sketch);
}

static bool copy_network(struct network *copy, const struct network *network)
{
	const struct lb_graph *graph = &network->graph;

	copy->nodes = calloc(graph->n_nodes, sizeof(*copy->nodes));
	if (!copy->nodes)
		return false;
	for (uint32_t i = 0; i < graph->n_nodes; i++) {
		const struct network_node *node = &network->nodes[i];

		copy->nodes[i] = (struct network_node){
			.name = arena_copy(&copy->arena, node->name, strlen(node->name)),
			.located = node->located,
			.x = node->x,
			.y = node->y,
		};
		if (!copy->nodes[i].name)
			return false;
	}
	return lb_graph_init(&copy->graph, graph->n_nodes, graph->links, graph->n_links) == 0;
}

static bool look_alike(const struct network *a, const struct network *b)
{
	if (a->graph.n_nodes != b->graph.n_nodes || a->graph.n_links != b->graph.n_links)
		return false;
	for (uint32_t i = 0; i < a->graph.n_nodes; i++) {
		if (strcmp(a->nodes[i].name, b->nodes[i].name) != 0 ||
		    a->nodes[i].x != b->nodes[i].x || a->nodes[i].y != b->nodes[i].y)
			return false;
	}
	for (uint32_t i = 0; i < a->graph.n_links; i++) {
		if (a->graph.links[i].from != b->graph.links[i].from ||
		    a->graph.links[i].to != b->graph.links[i].to)
			return false;
	}
	return true;
}

static json_t *describe(const struct network *network, const struct layout *layout)
{
	json_t *nodes = json_array(), *links = json_array();

	for (uint32_t i = 0; i < network->graph.n_nodes; i++)
		nodes = with_item(nodes,
		                  json_pack("{ss sf sf}", "name", network->nodes[i].name, "x",
		                            layout->nodes[i].x, "y", layout->nodes[i].y));
	for (uint32_t i = 0; i < network->graph.n_links; i++) {
		const struct lb_link *link = &network->graph.links[i];

		links = with_item(links, json_pack("{si si sf}", "from", (int)link->from, "to",
		                                   (int)link->to, "bend", layout->bends[i]));
	}
	return with_field(with_field(json_pack("{ss}", "state", "ready"), "nodes", nodes), "links",
	                  links);
}

static void lay_out(void *job)
{
	struct sketch *sketch = job;
	struct layout layout;

	if (layout_init(&layout, &sketch->network) != 0)
		return;

	json_t *map = describe(&sketch->network, &layout);

	sketch->json = json_dumps(map, JSON_COMPACT | JSON_REAL_PRECISION(DIGITS));
	json_decref(map);
	layout_release(&layout);
}

static void on_laid_out(void *context, void *job)
{
	struct mapper *mapper = context;

	sketch_free(mapper->finished);
	mapper->finished = job;
}

/* If memory is short, the next request tries again. */
static void begin(struct mapper *mapper, const struct network *network)
{
	struct sketch *sketch = calloc(1, sizeof(*sketch));

	if (sketch && copy_network(&sketch->network, network))
		helper_begin(mapper->helper, sketch);
	else
		sketch_free(sketch);
}

const char *mapper_map(struct mapper *mapper, const struct network *network)
{
	const struct sketch *finished = mapper->finished;

	if (!network)
		return BARE_STATE("none");
	if (network->graph.n_nodes > MOST_NODES || network->graph.n_links > MOST_LINKS)
		return BARE_STATE("too-large");
	if (finished && finished->json && look_alike(&finished->network, network))
		return finished->json;
	if (!helper_busy(mapper->helper))
		begin(mapper, network);
	return BARE_STATE("pending");
}

int mapper_start(struct event_base *events, struct mapper **result)
{
	static const struct helper_trade trade = {
		.name = "map", .work = lay_out, .done = on_laid_out, .discard = sketch_free};
	struct mapper *mapper = calloc(1, sizeof(*mapper));
	int error = mapper ? helper_start(events, &trade, mapper, &mapper->helper) : -ENOMEM;

	if (error)
		free(mapper);
	else
		*result = mapper;
	return error;
}

void mapper_free(struct mapper *mapper)
{
	if (!mapper)
		return;
	helper_free(mapper->helper);
	sketch_free(mapper->finished);
	free(mapper);
}

#include "control/cli/report/names.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
	MOST_NAMES = 45,
	MOST_LARGE_NAMES = 28,
	NAME_HEIGHT = 13,
	LETTER_WIDTH = 6,
	FAILED_LOAD = 1000, /* so that the ends of a failed link are named first */
};

struct chooser {
	const struct network *network;
	const struct layout *layout;
	double *loads;       /* of each link: its highest on any map, in either direction */
	struct names *names; /* past the chosen ones, its list holds the candidates */
};

static int compare_busier(const void *a, const void *b)
{
	const struct named_node *first = a, *second = b;

	if (first->load != second->load)
		return first->load < second->load ? 1 : -1;
	return first->node < second->node ? -1 : 1;
}

static bool box_covers(struct box box, struct spot spot)
{
	return spot.x > box.left - 3 && spot.x < box.right + 3 && spot.y > box.top - 3 &&
	       spot.y < box.bottom + 3;
}

static bool box_is_free(const struct chooser *chooser, struct box box)
{
	const struct layout *layout = chooser->layout;

	if (box.left < 0 || box.top < 0 || box.right > layout->width || box.bottom > layout->height)
		return false;
	for (uint32_t i = 0; i < chooser->names->n; i++) {
		const struct box *other = &chooser->names->list[i].box;

		if (box.left < other->right && other->left < box.right && box.top < other->bottom &&
		    other->top < box.bottom)
			return false;
	}
	for (uint32_t i = 0; !layout->large && i < chooser->network->graph.n_nodes; i++)
		if (box_covers(box, layout->nodes[i]))
			return false;
	return true;
}

/* How much of the node's own links the box would hide, with more weight on the busy ones. */
static double hidden_by(const struct chooser *chooser, uint32_t node, struct box box)
{
	const struct lb_graph *graph = &chooser->network->graph;
	struct spot from = chooser->layout->nodes[node];
	double hidden = 0;

	for (uint32_t i = graph->out_start[node]; i < graph->out_start[node + 1]; i++) {
		struct spot to = chooser->layout->nodes[graph->links[graph->out[i]].to];
		double length = hypot(to.x - from.x, to.y - from.y);

		for (int along = 3; along < length; along += 3)
			if (box_covers(box,
			               (struct spot){from.x + (to.x - from.x) * along / length,
			                             from.y + (to.y - from.y) * along / length}))
				hidden += 0.1 + chooser->loads[graph->out[i]];
	}
	return hidden;
}

/* Picks the best of the sides and corners of the node that are free. */
static bool find_box(const struct chooser *chooser, struct named_node *name)
{
	static const struct spot sides[] = {{0, -1}, {0, 1}, {1, 0},   {-1, 0},
	                                    {1, -1}, {1, 1}, {-1, -1}, {-1, 1}};
	struct spot at = chooser->layout->nodes[name->node];
	double half_width =
		(LETTER_WIDTH * strlen(chooser->network->nodes[name->node].name) + 4) / 2.0;
	double half_height = NAME_HEIGHT / 2.0, least_hidden = INFINITY;

	for (size_t i = 0; i < sizeof(sides) / sizeof(sides[0]); i++) {
		double x = at.x + sides[i].x * (half_width + (sides[i].y != 0 ? -4 : 6));
		double y = at.y + sides[i].y * (half_height + 6);
		struct box box = {x - half_width, y - half_height, x + half_width, y + half_height};
		double hidden =
			box_is_free(chooser, box) ? hidden_by(chooser, name->node, box) : INFINITY;

		if (hidden < least_hidden) {
			least_hidden = hidden;
			name->box = box;
		}
	}
	return least_hidden < INFINITY;
}

static void choose_names(struct chooser *chooser, const struct page_map *maps, size_t n_maps)
{
	const struct lb_graph *graph = &chooser->network->graph;
	struct named_node *names = chooser->names->list;
	uint32_t most = chooser->layout->large ? MOST_LARGE_NAMES : MOST_NAMES;

	for (uint32_t node = 0; node < graph->n_nodes; node++)
		names[node].node = node;
	for (const struct page_map *map = maps; map < maps + n_maps; map++) {
		for (uint32_t i = 0; i < graph->n_links; i++) {
			const struct lb_link *link = &graph->links[i];
			double load = map->failed && map->failed[i]
			                      ? FAILED_LOAD
			                      : fmin(map->utilization[i], 1e6);
			uint32_t reverse = chooser->network->links[i].reverse;

			chooser->loads[i] = fmax(chooser->loads[i], load);
			if (reverse != LB_NONE)
				chooser->loads[reverse] = fmax(chooser->loads[reverse], load);
			names[link->from].load = fmax(names[link->from].load, load);
			names[link->to].load = fmax(names[link->to].load, load);
		}
	}
	qsort(names, graph->n_nodes, sizeof(*names), compare_busier);
	for (uint32_t i = 0; i < graph->n_nodes && chooser->names->n < most; i++)
		if (find_box(chooser, &names[i]))
			names[chooser->names->n++] = names[i];
}

int names_choose(struct names *names, const struct network *network, const struct layout *layout,
                 const struct page_map *maps, size_t n_maps)
{
	struct chooser chooser = {
		.network = network,
		.layout = layout,
		.loads = calloc(network->graph.n_links + 1, sizeof(*chooser.loads)),
		.names = names,
	};

	*names = (struct names){.list = calloc(network->graph.n_nodes + 1, sizeof(*names->list))};

	int error = chooser.loads && names->list ? 0 : -ENOMEM;

	if (error == 0)
		choose_names(&chooser, maps, n_maps);
	free(chooser.loads);
	return error;
}

void names_release(struct names *names)
{
	free(names->list);
	*names = (struct names){0};
}

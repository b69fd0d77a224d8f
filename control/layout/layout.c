#include "control/layout/layout.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

enum {
	MOST_SMALL_NODES = 45,
	SMALL_WIDTH = 600,
	LARGE_WIDTH = 1224,
	MARGIN = 26,
	MOST_SPREAD_NODES = 1500, /* spreading takes quadratic time */
	N_PASSES = 40,
	BEND_STEP = 9,
};

#define MOST_ASPECT 0.72
#define GOLDEN_ANGLE 2.39996

/* Nodes without a place of their own settle among their neighbors. */
static void place_the_rest(const struct network *network, struct spot *spots, struct spot center)
{
	const struct lb_graph *graph = &network->graph;

	for (uint32_t node = 0; node < graph->n_nodes; node++)
		if (!network->nodes[node].located)
			spots[node] = center;
	for (int pass = 0; pass < N_PASSES; pass++) {
		for (uint32_t node = 0; node < graph->n_nodes; node++) {
			uint32_t first = graph->out_start[node], end = graph->out_start[node + 1];
			struct spot mean = {0};

			if (network->nodes[node].located || first == end)
				continue;
			for (uint32_t i = first; i < end; i++) {
				mean.x += spots[graph->links[graph->out[i]].to].x / (end - first);
				mean.y += spots[graph->links[graph->out[i]].to].y / (end - first);
			}
			spots[node] = mean;
		}
	}
}

static int place(const struct network *network, struct spot *spots)
{
	uint32_t n = network->graph.n_nodes, n_located = 0;
	struct spot sum = {0};
	bool on_earth = true;

	for (const struct network_node *node = network->nodes; node < network->nodes + n; node++) {
		if (!node->located)
			continue;
		n_located++;
		sum = (struct spot){sum.x + node->x, sum.y + node->y};
		on_earth &= fabs(node->x) <= 180 && fabs(node->y) <= 80;
	}
	if (n_located < 2 || 3 * n_located < 2 * n || !isfinite(sum.x + sum.y))
		return hop_layout(&network->graph, spots);

	/* A degree of longitude shrinks away from the equator. */
	double shrink = on_earth ? cos(sum.y / n_located * M_PI / 180) : 1;

	for (uint32_t i = 0; i < n; i++)
		spots[i] = (struct spot){network->nodes[i].x * shrink, -network->nodes[i].y};
	place_the_rest(network, spots,
	               (struct spot){sum.x * shrink / n_located, -sum.y / n_located});
	return 0;
}

/* Scales the spots to the width, and sets the height that they need. */
static void fit(struct layout *layout, uint32_t n)
{
	struct spot least = {INFINITY, INFINITY}, most = {-INFINITY, -INFINITY};

	for (const struct spot *spot = layout->nodes; spot < layout->nodes + n; spot++) {
		least = (struct spot){fmin(least.x, spot->x), fmin(least.y, spot->y)};
		most = (struct spot){fmax(most.x, spot->x), fmax(most.y, spot->y)};
	}

	double wide = fmax(most.x - least.x, 1e-9), tall = fmax(most.y - least.y, 1e-9);
	double zoom = fmin((layout->width - 2 * MARGIN) / wide,
	                   (layout->width * MOST_ASPECT - 2 * MARGIN) / tall);

	layout->height = (most.y > least.y ? tall * zoom : 0) + 2 * MARGIN;
	for (struct spot *spot = layout->nodes; spot < layout->nodes + n; spot++) {
		spot->x = layout->width / 2 + (spot->x - least.x / 2 - most.x / 2) * zoom;
		spot->y = MARGIN + (spot->y - least.y) * zoom;
	}
}

/* Pushes apart nodes that would hide one another, as those in one city do. */
static void spread(struct spot *spots, uint32_t n, double gap)
{
	for (int pass = 0; pass < N_PASSES; pass++) {
		for (uint32_t i = 0; i < n; i++) {
			for (uint32_t j = i + 1; j < n; j++) {
				double dx = spots[j].x - spots[i].x, dy = spots[j].y - spots[i].y;

				if (dx * dx + dy * dy >= gap * gap)
					continue;

				double angle =
					dx != 0 || dy != 0 ? atan2(dy, dx) : j * GOLDEN_ANGLE;
				double push = (gap - hypot(dx, dy)) / 3;

				dx = push * cos(angle);
				dy = push * sin(angle);
				spots[i] = (struct spot){spots[i].x - dx, spots[i].y - dy};
				spots[j] = (struct spot){spots[j].x + dx, spots[j].y + dy};
			}
		}
	}
}

/* The kth link from one node to another shares its curve with the kth link back. */
static int bend_parallel_links(const struct lb_graph *graph, double *bends)
{
	struct bundle {
		uint32_t size, drawn;
	} *bundles = calloc(graph->n_nodes + 1, sizeof(*bundles));

	if (!bundles)
		return -ENOMEM;
	for (uint32_t node = 0; node < graph->n_nodes; node++) {
		const uint32_t *first = graph->out + graph->out_start[node];
		const uint32_t *end = graph->out + graph->out_start[node + 1];

		for (const uint32_t *link = first; link < end; link++)
			bundles[graph->links[*link].to].size++;
		for (const uint32_t *link = first; link < end; link++) {
			uint32_t to = graph->links[*link].to;
			double place = bundles[to].drawn++ - (bundles[to].size - 1) / 2.0;

			bends[*link] = (node < to ? place : -place) *
			               fmin(BEND_STEP, 2.0 * MARGIN / bundles[to].size);
		}
		for (const uint32_t *link = first; link < end; link++)
			bundles[graph->links[*link].to] = (struct bundle){0};
	}
	free(bundles);
	return 0;
}

int layout_init(struct layout *layout, const struct network *network)
{
	uint32_t n = network->graph.n_nodes;

	*layout = (struct layout){
		.large = n > MOST_SMALL_NODES,
		.width = n > MOST_SMALL_NODES ? LARGE_WIDTH : SMALL_WIDTH,
		.nodes = calloc(n + 1, sizeof(*layout->nodes)),
		.bends = calloc(network->graph.n_links + 1, sizeof(*layout->bends)),
	};
	if (!layout->nodes || !layout->bends || place(network, layout->nodes) != 0 ||
	    bend_parallel_links(&network->graph, layout->bends) != 0) {
		layout_release(layout);
		return -ENOMEM;
	}
	fit(layout, n);
	if (n <= MOST_SPREAD_NODES) {
		spread(layout->nodes, n, fmin(34, 0.3 * layout->width / sqrt(n + 1)));
		fit(layout, n);
	}
	return 0;
}

void layout_release(struct layout *layout)
{
	free(layout->nodes);
	free(layout->bends);
	*layout = (struct layout){0};
}

/*
 * Maps of a network in SVG. Each direction of a link is the half that leaves its sender, and shows
 * its load by both color and width.
 */
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/units.h"
#include "control/cli/report/html.h"
#include "control/cli/report/layout.h"
#include "control/cli/report/page.h"

enum {
	MOST_NAMES = 45,
	MOST_LARGE_NAMES = 28,
	NAME_HEIGHT = 13,
	LETTER_WIDTH = 6,
};

/* In the order that they are drawn, so that the busiest links lie on top. */
static const struct band {
	const char *style; /* a class in page.css */
	const char *text;
	double up_to;
} bands[] = {
	{"load0", "under 25%", 0.25},    {"load1", "25 to 50%", 0.5},
	{"load2", "50 to 75%", 0.75},    {"load3", "75 to 90%", 0.9},
	{"load4", "90 to 100%", 1.0005}, {"load5", "overloaded", INFINITY},
	{"failed", "failed", NAN},
};

enum {
	N_BANDS = sizeof(bands) / sizeof(bands[0]),
	FAILED = N_BANDS - 1,
};

struct drawing {
	FILE *out;
	const struct network *network;
	struct layout layout;
	struct named_node {
		uint32_t node;
		double load;
		struct box {
			double left, top, right, bottom;
		} box;
	} * names; /* of each node at first; then the first `n_names` are those that are written */
	uint32_t n_names;
};

static unsigned band_of(const struct page_map *map, uint32_t link)
{
	unsigned band = 0;

	if (map->failed && map->failed[link])
		return FAILED;
	while (band + 1 < FAILED && map->utilization[link] >= bands[band].up_to)
		band++;
	return band;
}

static int compare_busier(const void *a, const void *b)
{
	const struct named_node *first = a, *second = b;

	if (first->load != second->load)
		return first->load < second->load ? 1 : -1;
	return first->node < second->node ? -1 : 1;
}

static bool box_is_free(const struct drawing *drawing, struct box box)
{
	const struct layout *layout = &drawing->layout;

	if (box.left < 0 || box.top < 0 || box.right > layout->width || box.bottom > layout->height)
		return false;
	for (uint32_t i = 0; i < drawing->n_names; i++) {
		const struct box *other = &drawing->names[i].box;

		if (box.left < other->right && other->left < box.right && box.top < other->bottom &&
		    other->top < box.bottom)
			return false;
	}
	for (uint32_t i = 0; !layout->large && i < drawing->network->graph.n_nodes; i++)
		if (layout->nodes[i].x > box.left - 3 && layout->nodes[i].x < box.right + 3 &&
		    layout->nodes[i].y > box.top - 3 && layout->nodes[i].y < box.bottom + 3)
			return false;
	return true;
}

/* Tries above, below, right and left of the node, and then the corners. */
static bool find_box(const struct drawing *drawing, struct named_node *name)
{
	static const struct spot sides[] = {{0, -1}, {0, 1}, {1, 0},   {-1, 0},
	                                    {1, -1}, {1, 1}, {-1, -1}, {-1, 1}};
	struct spot at = drawing->layout.nodes[name->node];
	double half_width =
		(LETTER_WIDTH * strlen(drawing->network->nodes[name->node].name) + 4) / 2.0;
	double half_height = NAME_HEIGHT / 2.0;

	for (size_t i = 0; i < sizeof(sides) / sizeof(sides[0]); i++) {
		double x = at.x + sides[i].x * (half_width + 5);
		double y = at.y + sides[i].y * (half_height + 6);

		name->box = (struct box){x - half_width, y - half_height, x + half_width,
		                         y + half_height};
		if (box_is_free(drawing, name->box))
			return true;
	}
	return false;
}

/* Names as many nodes as fit, starting with those at the links that are busiest on any map. */
static void choose_names(struct drawing *drawing, const struct page_map *maps, size_t n_maps)
{
	const struct lb_graph *graph = &drawing->network->graph;
	struct named_node *names = drawing->names;
	uint32_t most = drawing->layout.large ? MOST_LARGE_NAMES : MOST_NAMES;

	for (uint32_t node = 0; node < graph->n_nodes; node++)
		names[node].node = node;
	for (const struct page_map *map = maps; map < maps + n_maps; map++) {
		for (uint32_t i = 0; i < graph->n_links; i++) {
			const struct lb_link *link = &graph->links[i];
			double load = band_of(map, i) == FAILED ? INFINITY : map->utilization[i];

			names[link->from].load = fmax(names[link->from].load, load);
			names[link->to].load = fmax(names[link->to].load, load);
		}
	}
	qsort(names, graph->n_nodes, sizeof(*names), compare_busier);
	for (uint32_t i = 0; i < graph->n_nodes && drawing->n_names < most; i++)
		if (find_box(drawing, &names[i]))
			names[drawing->n_names++] = names[i];
}

static void draw_link(const struct drawing *drawing, const struct page_map *map, uint32_t index)
{
	const struct network *network = drawing->network;
	const struct lb_link *link = &network->graph.links[index];
	struct spot a = drawing->layout.nodes[link->from], b = drawing->layout.nodes[link->to];
	double dx = b.x - a.x, dy = b.y - a.y;
	double bend = drawing->layout.bends[index] / fmax(hypot(dx, dy), 1);
	double share = network->links[index].reverse == LB_NONE ? 1 : 0.5;
	char rate[RATE_TEXT_SIZE];

	/* The first `share` of a parabola whose middle stands aside by the bend. */
	struct spot control = {dx / 2 - 2 * bend * dy, dy / 2 + 2 * bend * dx};

	fprintf(drawing->out, "<path d=\"M%.1f %.1fq%.1f %.1f %.1f %.1f\"><title>", a.x, a.y,
	        share * control.x, share * control.y,
	        share * (2 * (1 - share) * control.x + share * dx),
	        share * (2 * (1 - share) * control.y + share * dy));
	html_text(drawing->out, network->nodes[link->from].name);
	fputs(" to ", drawing->out);
	html_text(drawing->out, network->nodes[link->to].name);
	if (band_of(map, index) == FAILED)
		fputs(": failed", drawing->out);
	else
		fprintf(drawing->out, ": %.1f%% of %s", 100 * map->utilization[index],
		        rate_format(link->capacity_bps, rate));
	fputs("</title></path>\n", drawing->out);
}

static void draw_nodes(const struct drawing *drawing)
{
	const struct network *network = drawing->network;
	double radius = fmax(1, fmin(5, 48 / sqrt(network->graph.n_nodes + 1)));

	for (uint32_t i = 0; i < network->graph.n_nodes; i++) {
		fprintf(drawing->out, "<circle cx=\"%.1f\" cy=\"%.1f\" r=\"%.1f\">",
		        drawing->layout.nodes[i].x, drawing->layout.nodes[i].y, radius);
		html_element(drawing->out, "title", network->nodes[i].name);
		fputs("</circle>\n", drawing->out);
	}
	for (uint32_t i = 0; i < drawing->n_names; i++) {
		const struct box *box = &drawing->names[i].box;

		fprintf(drawing->out, "<text x=\"%.1f\" y=\"%.1f\">", (box->left + box->right) / 2,
		        box->bottom - 3);
		html_text(drawing->out, network->nodes[drawing->names[i].node].name);
		fputs("</text>\n", drawing->out);
	}
}

static void draw_map(const struct drawing *drawing, const struct page_map *map)
{
	uint32_t n_links = drawing->network->graph.n_links;
	double busiest = 0;

	for (uint32_t link = 0; link < n_links; link++)
		if (band_of(map, link) != FAILED)
			busiest = fmax(busiest, map->utilization[link]);
	fprintf(drawing->out, "<figure class=\"map%s\"><figcaption>",
	        drawing->layout.large ? " large" : "");
	html_text(drawing->out, map->title);
	fprintf(drawing->out,
	        " <span>busiest link %.1f%%</span></figcaption>"
	        "<svg role=\"img\" viewBox=\"0 0 %.0f %.0f\">\n",
	        100 * busiest, drawing->layout.width, drawing->layout.height);
	for (unsigned band = 0; band < N_BANDS; band++) {
		fprintf(drawing->out, "<g class=\"links %s\">\n", bands[band].style);
		for (uint32_t link = 0; link < n_links; link++)
			if (band_of(map, link) == band)
				draw_link(drawing, map, link);
		fputs("</g>\n", drawing->out);
	}
	draw_nodes(drawing);
	fputs("</svg></figure>\n", drawing->out);
}

static void draw_legend(FILE *out, const struct page_map *maps, size_t n_maps)
{
	bool any_failed = false;

	for (size_t i = 0; i < n_maps; i++)
		any_failed |= maps[i].failed != NULL;
	fputs("<ul class=\"legend\">", out);
	for (unsigned band = 0; band < (any_failed ? N_BANDS : FAILED); band++)
		fprintf(out,
		        "<li><svg viewBox=\"0 0 36 12\"><path class=\"links %s\" d=\"M0 6H36\"/></svg>"
		        "%s</li>\n",
		        bands[band].style, bands[band].text);
	fputs("<li class=\"note\">Each half of a line shows the traffic that leaves the node at its "
	      "end. Point at a link or node to read it.</li></ul>\n",
	      out);
}

void page_maps(struct page *page, const struct network *network, const struct page_map *maps,
               size_t n_maps)
{
	struct drawing drawing = {
		.out = page->out,
		.network = network,
		.names = calloc(network->graph.n_nodes + 1, sizeof(*drawing.names)),
	};

	if (!drawing.names || layout_init(&drawing.layout, network) != 0) {
		page_fail(page, -ENOMEM);
		goto out;
	}
	choose_names(&drawing, maps, n_maps);
	draw_legend(page->out, maps, n_maps);
	for (size_t i = 0; i < n_maps; i++)
		draw_map(&drawing, &maps[i]);
out:
	layout_release(&drawing.layout);
	free(drawing.names);
}

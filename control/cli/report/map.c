/*
 * Maps of a network in SVG. Each direction of a link is the half that leaves its sender, and shows
 * its load by both color and width.
 */
#include <errno.h>
#include <math.h>

#include "config/units.h"
#include "control/cli/report/bands.h"
#include "control/cli/report/html.h"
#include "control/cli/report/names.h"
#include "control/cli/report/page.h"

struct drawing {
	FILE *out;
	const struct network *network;
	struct layout layout;
	struct names names;
};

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
	if (band_of(map, index) == BAND_FAILED)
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
	for (uint32_t i = 0; i < drawing->names.n; i++) {
		const struct box *box = &drawing->names.list[i].box;

		fprintf(drawing->out, "<text x=\"%.1f\" y=\"%.1f\">", (box->left + box->right) / 2,
		        box->bottom - 3);
		html_text(drawing->out, network->nodes[drawing->names.list[i].node].name);
		fputs("</text>\n", drawing->out);
	}
}

static void draw_map(const struct drawing *drawing, const struct page_map *map)
{
	uint32_t n_links = drawing->network->graph.n_links;
	double busiest = 0;

	for (uint32_t link = 0; link < n_links; link++)
		if (band_of(map, link) != BAND_FAILED)
			busiest = fmax(busiest, map->utilization[link]);
	fprintf(drawing->out, "<figure class=\"map%s\"><figcaption>",
	        drawing->layout.large ? " large" : "");
	html_text(drawing->out, map->title);
	fprintf(drawing->out,
	        " <span>busiest link %.1f%%</span></figcaption>"
	        "<svg role=\"img\" viewBox=\"0 0 %.0f %.0f\">\n",
	        100 * busiest, drawing->layout.width, drawing->layout.height);
	/* Band by band, so that the busiest links lie on top. */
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

static void draw_legend(FILE *out, uint32_t n_links, const struct page_map *maps, size_t n_maps)
{
	bool any_failed = false;

	for (size_t i = 0; i < n_maps; i++)
		for (uint32_t link = 0; link < n_links; link++)
			any_failed |= band_of(&maps[i], link) == BAND_FAILED;
	fputs("<ul class=\"legend\">", out);
	for (unsigned band = 0; band < (any_failed ? N_BANDS : BAND_FAILED); band++) {
		fputs("<li>", out);
		band_draw_key(out, band);
		fputs("</li>\n", out);
	}
	fputs("<li class=\"note\">Each half of a line shows the traffic that leaves the node at its "
	      "end. Point at a link or node to read it.</li></ul>\n",
	      out);
}

void page_maps(struct page *page, const struct network *network, const struct page_map *maps,
               size_t n_maps)
{
	struct drawing drawing = {.out = page->out, .network = network};
	int error = layout_init(&drawing.layout, network);

	if (error == 0)
		error = names_choose(&drawing.names, network, &drawing.layout, maps, n_maps);
	if (error == 0)
		draw_legend(page->out, network->graph.n_links, maps, n_maps);
	for (size_t i = 0; error == 0 && i < n_maps; i++)
		draw_map(&drawing, &maps[i]);
	if (error)
		page_fail(page, error);
	names_release(&drawing.names);
	layout_release(&drawing.layout);
}

/*
 * How load is spread over a network's links, in figures that stay readable however many there are.
 */
#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "control/cli/report/bands.h"
#include "control/cli/report/html.h"

enum {
	MOST_LINEAR_LINKS = 200 /* among more, the busy few would be squeezed against the axis */
};

static int draw_curves(struct page *page, uint32_t n_links, const struct page_map *maps,
                       size_t n_maps)
{
	struct page_series *series = calloc(n_maps + 1, sizeof(*series));
	double *values = calloc(n_maps * n_links + 1, sizeof(*values));
	int error = series && values ? 0 : -ENOMEM;

	for (size_t m = 0; error == 0 && m < n_maps; m++) {
		double *y = values + m * n_links;

		for (uint32_t link = 0; link < n_links; link++)
			y[link] = band_of(&maps[m], link) == BAND_FAILED
			                  ? NAN
			                  : maps[m].utilization[link];
		series[m] =
			(struct page_series){.name = maps[m].title, .y = y, .n_points = n_links};
	}
	if (error == 0)
		page_chart(page, &(struct page_chart){
					 .title = "Utilization of every link",
					 .x = {"Links, busiest first", PAGE_NUMBER,
		                               n_links > MOST_LINEAR_LINKS},
					 .y = {"Utilization", PAGE_FRACTION, false},
					 .series = series,
					 .n_series = n_maps,
				 });
	free(values);
	free(series);
	return error;
}

static void count_links(FILE *out, uint32_t n_links, const struct page_map *maps, size_t n_maps)
{
	fputs("<div class=\"table bands\"><table><caption>One-way links by load</caption>"
	      "<thead><tr><th></th>",
	      out);
	for (unsigned band = 0; band < BAND_FAILED; band++) {
		fputs("<th class=\"number\">", out);
		band_draw_key(out, band);
		fputs("</th>", out);
	}
	fputs("</tr></thead>\n<tbody>", out);
	for (const struct page_map *map = maps; map < maps + n_maps; map++) {
		unsigned counts[N_BANDS] = {0};

		for (uint32_t link = 0; link < n_links; link++)
			counts[band_of(map, link)]++;
		fputs("<tr>", out);
		html_element(out, "td", map->title);
		for (unsigned band = 0; band < BAND_FAILED; band++)
			fprintf(out, "<td class=\"number\">%u</td>", counts[band]);
		fputs("</tr>\n", out);
	}
	fputs("</tbody></table></div>\n", out);
}

void page_loads(struct page *page, const struct network *network, const struct page_map *maps,
                size_t n_maps)
{
	if (draw_curves(page, network->graph.n_links, maps, n_maps) != 0)
		page_fail(page, -ENOMEM);
	count_links(page->out, network->graph.n_links, maps, n_maps);
}

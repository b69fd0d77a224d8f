/*
 * Line charts in SVG. A series has a color, a dash pattern and a mark of its own, so that no reader
 * depends on color alone.
 */
#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <sys/param.h>

#include "control/cli/report/html.h"
#include "control/cli/report/page.h"
#include "control/cli/report/scale.h"

enum {
	WIDTH = 600,
	HEIGHT = 320,
	LEFT = 84,
	RIGHT = WIDTH - 28,
	TOP = 10,
	BOTTOM = HEIGHT - 46,
	/* As in page.css. The counts share no factor, so the pairs take long to repeat. */
	N_COLORS = 7,
	N_DASHES = 4,
	MOST_MARKED_POINTS = 24,
	MOST_POINTS = 300,
};

struct point {
	double x, y;
};

struct plot {
	FILE *out;
	const struct page_chart *chart;
	struct scale x, y;
};

/* False if the chart has no place for it. */
static bool point_of(const struct page_chart *chart, const struct page_series *series, size_t i,
                     struct point *point)
{
	*point = (struct point){series->x[i], series->y[i]};
	return scale_shows(&chart->x, point->x) && scale_shows(&chart->y, point->y);
}

static double x_pixel(const struct plot *plot, double x)
{
	return LEFT + (RIGHT - LEFT) * scale_position(&plot->x, x);
}

static double y_pixel(const struct plot *plot, double y)
{
	return BOTTOM - (BOTTOM - TOP) * scale_position(&plot->y, y);
}

static bool pixel_of(const struct plot *plot, const struct page_series *series, size_t i,
                     struct point *pixel)
{
	struct point point;

	if (i >= series->n_points || !point_of(plot->chart, series, i, &point))
		return false;
	*pixel = (struct point){x_pixel(plot, point.x), y_pixel(plot, point.y)};
	return true;
}

static void fit_scales(struct plot *plot)
{
	const struct page_chart *chart = plot->chart;
	struct point least = {INFINITY, INFINITY}, most = {-INFINITY, -INFINITY}, point;
	bool whole_x = true;

	for (size_t s = 0; s < chart->n_series; s++) {
		for (size_t i = 0; i < chart->series[s].n_points; i++) {
			if (!point_of(chart, &chart->series[s], i, &point))
				continue;
			least = (struct point){fmin(least.x, point.x), fmin(least.y, point.y)};
			most = (struct point){fmax(most.x, point.x), fmax(most.y, point.y)};
			whole_x &= point.x == floor(point.x);
		}
	}
	plot->x = scale_fit(&chart->x, least.x, most.x, whole_x);
	plot->y = scale_fit(&chart->y, least.y, most.y, false);
}

static void draw_ticks(const struct plot *plot)
{
	for (unsigned i = 0; i < plot->y.n_ticks; i++) {
		double value = scale_tick(&plot->y, i), y = y_pixel(plot, value);

		fprintf(plot->out,
		        "<path class=\"grid\" d=\"M%d %.1fH%d\"/>"
		        "<text class=\"end\" x=\"%d\" y=\"%.1f\">",
		        LEFT, y, RIGHT, LEFT - 6, y + 4);
		scale_print(&plot->y, value, plot->out);
		fputs("</text>\n", plot->out);
	}
	for (unsigned i = 0; i < plot->x.n_ticks; i++) {
		double value = scale_tick(&plot->x, i), x = x_pixel(plot, value);

		fprintf(plot->out,
		        "<path class=\"grid\" d=\"M%.1f %dV%d\"/>"
		        "<text class=\"middle\" x=\"%.1f\" y=\"%d\">",
		        x, TOP, BOTTOM + 4, x, BOTTOM + 18);
		scale_print(&plot->x, value, plot->out);
		fputs("</text>\n", plot->out);
	}
}

static void draw_axis_labels(const struct plot *plot)
{
	fprintf(plot->out, "<text class=\"middle\" x=\"%d\" y=\"%d\">", (LEFT + RIGHT) / 2,
	        HEIGHT - 8);
	html_text(plot->out, plot->chart->x.label);
	fprintf(plot->out,
	        "</text><text class=\"middle\" transform=\"translate(13 %d) rotate(-90)\">",
	        (TOP + BOTTOM) / 2);
	html_text(plot->out, plot->chart->y.label);
	fputs("</text>\n", plot->out);
}

static void open_series(FILE *out, size_t index)
{
	fprintf(out, "<g class=\"series color%zu dash%zu\">", index % N_COLORS, index % N_DASHES);
}

static void draw_mark(FILE *out, size_t index, struct point at)
{
	static const char *const shapes[N_DASHES] = {
		"m-3.5 0a3.5 3.5 0 1 0 7 0a3.5 3.5 0 1 0-7 0",
		"m-3-3h6v6h-6z",
		"m0-4.5l4 7.5h-8z",
		"m0-4.5l4.5 4.5l-4.5 4.5l-4.5-4.5z",
	};

	fprintf(out, "<path class=\"mark\" d=\"M%.1f %.1f%s\"/>", at.x, at.y,
	        shapes[index % N_DASHES]);
}

static void draw_line(const struct plot *plot, const struct page_series *series)
{
	struct point pixel, next, drawn = {0};
	bool joined = false;

	fputs("<path d=\"", plot->out);
	for (size_t i = 0; i < series->n_points; i++) {
		if (!pixel_of(plot, series, i, &pixel)) {
			joined = false;
			continue;
		}
		/* A point within a pixel of the last one would only make the file longer. */
		if (joined && hypot(pixel.x - drawn.x, pixel.y - drawn.y) < 1 &&
		    pixel_of(plot, series, i + 1, &next))
			continue;
		fprintf(plot->out, "%c%.1f %.1f", joined ? 'L' : 'M', pixel.x, pixel.y);
		drawn = pixel;
		joined = true;
	}
	fputs("\"/>", plot->out);
}

static void draw_series(const struct plot *plot, size_t index)
{
	const struct page_series *series = &plot->chart->series[index];
	struct point pixel;

	open_series(plot->out, index);
	html_element(plot->out, "title", series->name);
	draw_line(plot, series);
	for (size_t i = 0; i < series->n_points; i++) {
		bool on_line = (i > 0 && pixel_of(plot, series, i - 1, &pixel)) ||
		               pixel_of(plot, series, i + 1, &pixel);

		if ((series->n_points <= MOST_MARKED_POINTS || !on_line) &&
		    pixel_of(plot, series, i, &pixel))
			draw_mark(plot->out, index, pixel);
	}
	fputs("</g>\n", plot->out);
}

static void draw_legend(FILE *out, const struct page_chart *chart)
{
	fputs("<ul class=\"legend\">", out);
	for (size_t i = 0; i < chart->n_series; i++) {
		fputs("<li><svg viewBox=\"0 0 36 12\">", out);
		open_series(out, i);
		fputs("<path d=\"M0 6H36\"/>", out);
		if (chart->series[i].n_points <= MOST_MARKED_POINTS)
			draw_mark(out, i, (struct point){18, 6});
		fputs("</g></svg>", out);
		html_text(out, chart->series[i].name);
		fputs("</li>\n", out);
	}
	fputs("</ul>", out);
}

static void draw_chart(FILE *out, const struct page_chart *chart, size_t n_merged)
{
	struct plot plot = {.out = out, .chart = chart};

	fit_scales(&plot);
	fputs("<figure class=\"chart\"><figcaption>", out);
	html_text(out, chart->title);
	if (n_merged > 1)
		fprintf(out, " <span>means of %zu points</span>", n_merged);
	fprintf(out, "</figcaption><svg role=\"img\" viewBox=\"0 0 %d %d\">\n", WIDTH, HEIGHT);
	draw_ticks(&plot);
	draw_axis_labels(&plot);
	for (size_t i = 0; i < chart->n_series; i++)
		draw_series(&plot, i);
	fputs("</svg>", out);
	draw_legend(out, chart);
	fputs("</figure>\n", out);
}

/* With NAN last. */
static int compare_descending(const void *a, const void *b)
{
	double first = fmax(*(const double *)a, -INFINITY);
	double second = fmax(*(const double *)b, -INFINITY);

	return (first < second) - (first > second);
}

static struct page_series rank(const struct page_series *series, double *x, double *y)
{
	for (size_t i = 0; i < series->n_points; i++) {
		x[i] = (double)(i + 1);
		y[i] = series->y[i];
	}
	qsort(y, series->n_points, sizeof(*y), compare_descending);
	return (struct page_series){series->name, x, y, series->n_points};
}

/* Takes the mean of every `n_merged` points. */
static struct page_series merge(const struct page_series *series, size_t n_merged, double *x,
                                double *y)
{
	size_t n = 0;

	for (size_t first = 0; first < series->n_points; first += n_merged, n++) {
		size_t size = MIN(n_merged, series->n_points - first);

		x[n] = y[n] = 0;
		for (size_t i = first; i < first + size; i++) {
			x[n] += series->x[i] / (double)size;
			y[n] += series->y[i] / (double)size;
		}
	}
	return (struct page_series){series->name, x, y, n};
}

void page_chart(struct page *page, const struct page_chart *chart)
{
	size_t room = 1, n_merged = 1;

	for (size_t i = 0; i < chart->n_series; i++) {
		room = MAX(room, chart->series[i].n_points);
		if (chart->series[i].x)
			n_merged = (room + MOST_POINTS - 1) / MOST_POINTS;
	}

	struct page_series *series = calloc(chart->n_series + 1, sizeof(*series));
	double *values = calloc(2 * room * chart->n_series + 1, sizeof(*values));
	struct page_chart shown = *chart;

	if (series && values) {
		for (size_t i = 0; i < chart->n_series; i++) {
			double *x = values + 2 * room * i, *y = x + room;

			series[i] = chart->series[i].x ? merge(&chart->series[i], n_merged, x, y)
			                               : rank(&chart->series[i], x, y);
		}
		shown.series = series;
		draw_chart(page->out, &shown, n_merged);
	} else {
		page_fail(page, -ENOMEM);
	}
	free(values);
	free(series);
}

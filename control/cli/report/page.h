/*
 * A report as one HTML page that loads nothing from elsewhere: text, tables, charts, and maps of a
 * network colored by load. Parts appear in the order that they are added.
 *
 * Every string is taken as plain text, and nothing is borrowed past the call. Adding a part cannot
 * fail: a page remembers its first error, and page_save() reports it.
 */
#ifndef SHUNT_CONTROL_CLI_REPORT_PAGE_H
#define SHUNT_CONTROL_CLI_REPORT_PAGE_H

#include <jansson.h>
#include <stdbool.h>
#include <stddef.h>

#include "config/network.h"

struct page;

/* NULL if memory runs out. */
struct page *page_create(const char *title);
void page_free(struct page *page);

/* Returns 0, or a negative errno after saying on standard error what went wrong. */
int page_save(struct page *page, const char *path);

/*
 * Whether a page could be saved there without replacing one of the `inputs`, which may be NULL.
 * It changes nothing, and returns as page_save does.
 */
int page_check_path(const char *path, const char *const *inputs, size_t n_inputs);

/* Parts that can be made before their place on a page is reached. NULL if memory runs out. */
struct page *page_create_draft(void);
/* Moves the draft's parts to the page, and leaves it empty. */
void page_add_draft(struct page *page, struct page *draft);

void page_heading(struct page *page, const char *text);
void page_paragraph(struct page *page, const char *format, ...)
	__attribute__((format(printf, 2, 3)));
/* A paragraph that stands out: the finding that a reader should not miss. */
void page_headline(struct page *page, const char *format, ...)
	__attribute__((format(printf, 2, 3)));

/*
 * `rows` is an array of objects, and `fields` names the columns as in control/cli/table.h. A long
 * table is cut short, and says so: put the rows that matter first.
 */
void page_table(struct page *page, const char *caption, const char *fields, const json_t *rows);

/* One state of a network. */
struct page_map {
	const char *title;
	const double *utilization; /* of each link of the graph; 1 is full */
	const bool *failed;        /* likewise; or NULL */
};

/* Draws the states side by side on one layout, such as before and after, with a legend. */
void page_maps(struct page *page, const struct network *network, const struct page_map *maps,
               size_t n_maps);

/* For each state, a curve of its links' utilization, and a count of its links by load. */
void page_loads(struct page *page, const struct network *network, const struct page_map *maps,
                size_t n_maps);

enum page_unit {
	PAGE_NUMBER,
	PAGE_FRACTION, /* shown as a percentage */
	PAGE_BPS,
	PAGE_MICROSECONDS,
};

struct page_axis {
	const char *label;
	enum page_unit unit;
	bool logarithmic; /* five decades at most; it leaves out values that aren't positive */
};

struct page_series {
	const char *name;
	const double *x; /* NULL: the values are ranked, from the largest down */
	const double *y; /* NAN leaves a gap */
	size_t n_points;
};

struct page_chart {
	const char *title;
	struct page_axis x, y;
	const struct page_series *series;
	size_t n_series;
};

/*
 * Lines. One with more points than can be told apart is drawn through their means. Charts that
 * follow one another share a row where the window is wide enough.
 */
void page_chart(struct page *page, const struct page_chart *chart);

#endif

/*
 * The router's state as JSON. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_API_VIEWS_H
#define SHUNT_CONTROL_API_VIEWS_H

#include <jansson.h>

#include "control/api/view_list.h"
#include "control/daemon.h"

/* Long lists come in pages, so that none holds up the event loop. */
enum {
	PAGE_ROWS = 500
};

struct page {
	uint64_t first; /* the row to start at */
	uint32_t size;  /* the most rows to look at; 0 for PAGE_ROWS */
	uint64_t next;  /* out: the next page's first row, or 0 after the last */

	/*
	 * If set, view_rows() writes its array here and returns a JSON null. A row at a time stays
	 * in the cache, where a page of them would be strewn over the holes of a large table's
	 * heap.
	 */
	FILE *out;
};

/* Each returns a new reference, or NULL if memory is short. */
#define X(name, summary, fields) \
	json_t *view_##name(const struct daemon *daemon, struct page *page);
STATE_VIEWS(X)
#undef X

/* For writing views. */

/* A JSON null stands for no row. */
typedef json_t *view_row_fn(const struct daemon *daemon, uint32_t index);

json_t *view_rows(const struct daemon *daemon, struct page *page, uint32_t n_rows,
                  view_row_fn *row);
/* The same, where few indexes have a row: those that have none do not fill the page. */
json_t *view_sparse_rows(const struct daemon *daemon, struct page *page, uint32_t n_rows,
                         view_row_fn *row);

/* Each returns `object`, or NULL after freeing it. `object` may be NULL. */
json_t *with_field(json_t *object, const char *key, json_t *value);
json_t *with_count(json_t *object, const char *key, uint64_t count);
/* As a whole number. */
json_t *with_rate(json_t *object, const char *key, double bps);
/* As the log has it. */
json_t *with_time(json_t *object, const char *key, uint64_t time_of_day_us);
/* `port`, `via` and `out`; all null if `nexthop` is CONFIG_NONE. */
json_t *with_exit(json_t *object, const struct router *router, uint32_t nexthop,
                  const uint32_t *labels, uint32_t n_labels);

const char *balancing_mode_name(enum balancing_mode mode);

/* Of a path, which may be NULL, in order. */
json_t *node_names(const struct topology *topology, const struct lb_path *path);

/* Like with_field(), for an array. */
json_t *with_item(json_t *array, json_t *item);

#endif

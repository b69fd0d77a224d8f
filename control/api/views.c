#include "control/api/views.h"

#include <math.h>
#include <sys/param.h>

#include "control/api/requests.h"

enum {
	MOST_LOOKS_IN_A_PAGE = 1 << 16
};

/* Takes over `row`, which may be NULL. */
static bool write_row(FILE *out, json_t *row, bool is_first)
{
	const bool written = row && (is_first || fputc(',', out) != EOF) &&
	                     json_dumpf(row, out, ANSWER_STYLE) == 0;

	json_decref(row);
	return written;
}

static json_t *fill_page(const struct daemon *daemon, struct page *page, uint32_t n_rows,
                         view_row_fn *row, uint32_t most_looks)
{
	const uint64_t end = MIN(n_rows, MIN(page->first, n_rows) + most_looks);
	json_t *rows = page->out ? json_null() : json_array();
	uint64_t index = page->first;

	if (page->out && fputc('[', page->out) == EOF)
		return NULL;
	for (uint32_t n = 0; rows && index < end && n < (page->size ?: PAGE_ROWS); index++) {
		json_t *item = row(daemon, index);

		if (json_is_null(item))
			continue;
		if (!page->out)
			rows = with_item(rows, item);
		else if (!write_row(page->out, item, n == 0))
			return NULL;
		n++;
	}
	page->next = index < n_rows ? index : 0;
	return page->out && fputc(']', page->out) == EOF ? NULL : rows;
}

json_t *view_rows(const struct daemon *daemon, struct page *page, uint32_t n_rows, view_row_fn *row)
{
	return fill_page(daemon, page, n_rows, row, page->size ?: PAGE_ROWS);
}

json_t *view_sparse_rows(const struct daemon *daemon, struct page *page, uint32_t n_rows,
                         view_row_fn *row)
{
	return fill_page(daemon, page, n_rows, row, MOST_LOOKS_IN_A_PAGE);
}

json_t *with_item(json_t *array, json_t *item)
{
	if (json_array_append_new(array, item) == 0)
		return array;
	json_decref(array);
	return NULL;
}

json_t *with_field(json_t *object, const char *key, json_t *value)
{
	if (json_object_set_new(object, key, value) == 0)
		return object;
	json_decref(object);
	return NULL;
}

json_t *with_count(json_t *object, const char *key, uint64_t count)
{
	return with_field(object, key, json_integer((json_int_t)count));
}

json_t *with_rate(json_t *object, const char *key, double bps)
{
	return with_field(object, key, json_integer(llround(bps)));
}

json_t *with_time(json_t *object, const char *key, uint64_t time_of_day_us)
{
	char text[TIME_TEXT_SIZE];

	return with_field(object, key, json_string(time_format(time_of_day_us, text)));
}

json_t *with_exit(json_t *object, const struct router *router, uint32_t index,
                  const uint32_t *labels, uint32_t n_labels)
{
	json_t *port = json_null(), *via = json_null(), *out = json_null();
	char text[IP_TEXT_SIZE];

	if (index != CONFIG_NONE) {
		port = json_string(router->config->ports[router->nexthops[index].port].name);
		via = json_string(ip_address_format(&router->nexthops[index].address, text));
		out = json_array();
		for (uint32_t i = 0; i < n_labels; i++)
			out = with_item(out, json_integer(labels[i]));
	}
	return with_field(with_field(with_field(object, "port", port), "via", via), "out", out);
}

json_t *node_names(const struct topology *topology, const struct lb_path *path)
{
	json_t *names = json_array();

	for (uint32_t i = 0; path && i < path->n_links; i++) {
		const struct network *network = topology->network;
		const struct lb_link *link = &network->graph.links[path->links[i]];

		if (i == 0)
			names = with_item(names, json_string(network->nodes[link->from].name));
		names = with_item(names, json_string(network->nodes[link->to].name));
	}
	return names;
}

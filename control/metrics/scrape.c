/*
 * /metrics. Its size is bounded, and so is each of its steps:
 *
 *     one source a step -> count what is down, in slices -> the summary
 *
 * The configuration may change between steps, so only numbers are kept from one to the next.
 */
#include <errno.h>
#include <stdlib.h>
#include <sys/param.h>

#include "control/metrics/text.h"
#include "control/repair/repair.h"
#include "control/tables/lsps.h"
#include "control/web/route.h"

enum {
	MAX_ROWS = 1024, /* of a source; a group's members count as rows */
	ROWS_READ_TOGETHER = 4,
	CENSUS_SLICE = 16384,
};

_Static_assert((int)MAX_ROWS >= CONFIG_MAX_PORTS && (int)MAX_ROWS >= CONFIG_MAX_BFD_PEERS,
               "no port or BFD session is left out");

struct scrape {
	unsigned source;    /* the next to write */
	uint64_t truncated; /* a bit for each source */
	uint32_t counted;   /* the LSPs and groups below this number */
	uint32_t lsps_down, groups_down;
};

static size_t count_members(const json_t *rows)
{
	size_t count = 0;

	for (size_t i = 0; i < json_array_size(rows); i++)
		count += json_array_size(json_object_get(json_array_get(rows, i), "members"));
	return count;
}

/* NULL if memory is short. */
static json_t *read_rows(const struct daemon *daemon, const struct metric_source *source,
                         bool *truncated)
{
	struct page page = {.size = ROWS_READ_TOGETHER};
	json_t *rows = json_array();
	size_t n_members = 0;

	do {
		page.first = page.next;

		json_t *more = source->view(daemon, &page);

		if (json_is_object(more))
			more = json_pack("[{so}]", source->name, more);
		n_members += count_members(more);
		if (json_array_extend(rows, more) != 0) {
			json_decref(rows);
			rows = NULL;
		}
		json_decref(more);
	} while (rows && page.next && MAX(page.next, n_members) < MAX_ROWS);
	*truncated = page.next != 0;
	return rows;
}

/* Takes over `rows`, which may be NULL. */
static int add_rows(struct evbuffer *body, const struct metric_source *source, json_t *rows)
{
	char *text = NULL;
	size_t size = 0;
	FILE *out = rows ? open_memstream(&text, &size) : NULL;
	bool failed = !out;

	if (out) {
		metrics_write(out, source, rows);
		failed = ferror(out);
		failed = fclose(out) != 0 || failed || evbuffer_add(body, text, size) != 0;
	}
	free(text);
	json_decref(rows);
	return failed ? -ENOMEM : 0;
}

static int add_source(struct scrape *scrape, struct web_request *request)
{
	const struct metric_source *source = &metric_sources[scrape->source];
	bool truncated;
	json_t *rows = read_rows(request->daemon, source, &truncated);

	scrape->truncated |= (uint64_t)truncated << scrape->source++;
	return add_rows(request->body, source, rows);
}

/* So that an alert covers those without series too. Returns false once all are counted. */
static bool count_down(struct scrape *scrape, const struct router *router)
{
	const uint32_t n_lsps = router->config->n_named_lsps, n_groups = router->config->n_groups;
	const uint32_t end = scrape->counted + CENSUS_SLICE;

	for (uint32_t i = scrape->counted; i < MIN(end, n_lsps); i++)
		scrape->lsps_down +=
			lsp_standing(router, i) == STANDING_DOWN && !repair_carries_lsp(router, i);
	for (uint32_t i = scrape->counted; i < MIN(end, n_groups); i++)
		scrape->groups_down += !router->groups[i].in_use.members;
	scrape->counted = end;
	return end < MAX(n_lsps, n_groups);
}

static int add_summary(const struct scrape *scrape, struct evbuffer *body)
{
	json_t *truncated = json_object(), *row = json_object();

	for (unsigned i = 0; metric_sources[i].name; i++)
		truncated =
			with_count(truncated, metric_sources[i].name, scrape->truncated >> i & 1);
	row = with_field(row, "truncated", truncated);
	row = with_count(row, "lsps_down", scrape->lsps_down);
	row = with_count(row, "groups_down", scrape->groups_down);
	return add_rows(body, &metric_summary, with_item(json_array(), row));
}

int web_metrics(struct web_request *request)
{
	if (!request->progress)
		request->progress = calloc(1, sizeof(struct scrape));

	struct scrape *scrape = request->progress;

	if (!scrape)
		return HTTP_SERVUNAVAIL;
	if (metric_sources[scrape->source].name)
		return add_source(scrape, request) ? HTTP_SERVUNAVAIL : WEB_UNFINISHED;
	if (count_down(scrape, request->daemon->router))
		return WEB_UNFINISHED;
	return add_summary(scrape, request->body) ? HTTP_SERVUNAVAIL : HTTP_OK;
}

/*
 * Serves the JSON that the page reads: some of the views, the router's identity, and the map.
 */
#include <string.h>

#include "control/api/views.h"
#include "control/clock.h"
#include "control/dashboard/mapper.h"
#include "control/web/route.h"

enum {
	ROWS_IN_A_TURN = 100, /* of the event loop: the page asks every second */
	MOST_CURSOR_DIGITS = 18,
};

/* HTTP has no passwords, so it gets only the views that the page shows. */
#define SERVED_VIEWS(X) \
	X(bfd)          \
	X(changes) X(drains) X(drops) X(groups) X(history) X(links) X(lsps) X(ports) X(workers)

static int append(const char *text, size_t size, void *body)
{
	return evbuffer_add(body, text, size);
}

/* Takes over `answer`, which is NULL if memory was short. */
static int send_json(struct web_request *request, json_t *answer)
{
	const bool written =
		answer && json_dump_callback(answer, append, request->body, JSON_COMPACT) == 0;

	json_decref(answer);
	return written ? HTTP_OK : HTTP_SERVUNAVAIL;
}

static bool read_cursor(const struct web_request *request, uint64_t *cursor)
{
	const char *text = evhttp_find_header(&request->query, "cursor") ?: "0";
	const size_t n_digits = strspn(text, "0123456789");

	*cursor = strtoull(text, NULL, 10);
	return n_digits > 0 && n_digits <= MOST_CURSOR_DIGITS && !text[n_digits];
}

int web_view(struct web_request *request)
{
	static const struct {
		const char *name;
		json_t *(*show)(const struct daemon *daemon, struct page *page);
	} views[] = {
#define X(name) {#name, view_##name},
		SERVED_VIEWS(X)
#undef X
	};
	struct page page = {.size = ROWS_IN_A_TURN};

	for (size_t i = 0; i < sizeof(views) / sizeof(*views); i++) {
		if (strcmp(views[i].name, request->rest) != 0)
			continue;
		if (!read_cursor(request, &page.first))
			return HTTP_BADREQUEST;

		json_t *answer = with_field(json_object(), views[i].name,
		                            views[i].show(request->daemon, &page));

		return send_json(request,
		                 page.next ? with_count(answer, "next", page.next) : answer);
	}
	return HTTP_NOTFOUND;
}

int web_router(struct web_request *request)
{
	const struct router *router = request->daemon->router;
	const struct topology *topology = router->topology;
	char id[IP_TEXT_SIZE];
	json_t *row = json_pack("{ss ss ss? ss ss}", "name", router->config->name, "id",
	                        ip_address_format(&router->config->id, id), "node",
	                        topology ? topology->network->nodes[topology->node].name : NULL,
	                        "version", SHUNT_VERSION, "mode",
	                        balancing_mode_name(router->restraint.mode));

	row = with_time(row, "started", request->daemon->started_us);
	row = with_count(row, "clock_us", clock_now_us());
	row = with_count(row, "decisions", router->history.n_noted);
	return send_json(request, with_field(json_object(), "router", row));
}

int web_map(struct web_request *request)
{
	const struct topology *topology = request->daemon->router->topology;
	const char *map = mapper_map(request->daemon->mapper, topology ? topology->network : NULL);

	return evbuffer_add_printf(request->body, "{\"map\":%s}", map) < 0 ? HTTP_SERVUNAVAIL
	                                                                   : HTTP_OK;
}

/*
 * What the web server answers. A new path is a line in WEB_ROUTES, and a function web_NAME.
 *
 * Those functions run on the control thread, so each call must be short. They only read, and leave
 * methods, HEAD and the common headers to the server.
 */
#ifndef SHUNT_CONTROL_WEB_ROUTE_H
#define SHUNT_CONTROL_WEB_ROUTE_H

#include <event2/buffer.h>
#include <event2/http.h>
#include <event2/keyvalq_struct.h>

#include "control/daemon.h"

/* In place of a status: the function is to be called again, in a later turn of the event loop. */
enum {
	WEB_UNFINISHED = 0
};

struct web_request {
	const struct daemon *daemon;
	const char *rest;       /* of the path, after a route that ends in '*'; not decoded */
	struct evkeyvalq query; /* decoded, for evhttp_find_header() */
	void *progress; /* an unfinished answer's own; NULL at first, and passed to free() */

	/* Of the answer. */
	struct evkeyvalq *headers;
	struct evbuffer *body;
};

/*
 * X(name, path, content type). Each function returns HTTP_OK, WEB_UNFINISHED or the status of an
 * error. The server then words the error itself, in place of the body.
 */
#define WEB_ROUTES(X)                                                      \
	X(metrics, "/metrics", "text/plain; version=0.0.4; charset=utf-8") \
	X(page, "/", "text/html")                                          \
	X(page_file, "/page/*", "text/plain")                              \
	X(router, "/api/router", "application/json")                       \
	X(map, "/api/map", "application/json")                             \
	X(view, "/api/*", "application/json")

#define X(name, path, type) int web_##name(struct web_request *request);
WEB_ROUTES(X)
#undef X

#endif

#include "control/web/exchange.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

enum {
	STATUS_FORBIDDEN = 403 /* libevent 2.1 has no name for it */
};

struct route {
	const char *path, *type;
	int (*answer)(struct web_request *request);
};

static const struct route routes[] = {
#define X(name, path, type) {path, type, web_##name},
	WEB_ROUTES(X)
#undef X
};

static const struct route *find_route(const char *path, const char **rest)
{
	for (size_t i = 0; path && i < sizeof(routes) / sizeof(*routes); i++) {
		const size_t size = strcspn(routes[i].path, "*");

		if (strncmp(path, routes[i].path, size) == 0 &&
		    (routes[i].path[size] || !path[size])) {
			*rest = path + size;
			return &routes[i];
		}
	}
	return NULL;
}

static const char *explain(int status)
{
	switch (status) {
	case HTTP_BADREQUEST:
		return "The query is not valid.";
	case STATUS_FORBIDDEN:
		return "This server listens on loopback, and answers only to 'localhost' or an IP "
		       "address. A proxy must send one of those as the Host.";
	case HTTP_NOTFOUND:
		return "There is no such page. Try / or /metrics.";
	case HTTP_BADMETHOD:
		return "This server is read-only: it takes GET and HEAD.";
	default:
		return "The router cannot answer now.";
	}
}

static void add_default(struct evkeyvalq *headers, const char *name, const char *value)
{
	if (!evhttp_find_header(headers, name))
		evhttp_add_header(headers, name, value);
}

static void finish(struct web_exchange *exchange, int status)
{
	struct evhttp_request *http = exchange->http;
	struct evkeyvalq *headers = exchange->request.headers;
	struct evbuffer *body = exchange->request.body;
	char length[sizeof("18446744073709551615")];

	if (status != HTTP_OK) {
		evbuffer_drain(body, evbuffer_get_length(body));
		evbuffer_add_printf(body, "%s\n", explain(status));
	}
	if (status == HTTP_BADMETHOD) {
		add_default(headers, "Allow", "GET, HEAD");
		add_default(headers, "Connection", "close"); /* its body may be unread */
	}
	snprintf(length, sizeof(length), "%zu", evbuffer_get_length(body));
	add_default(headers, "Content-Length", length);
	add_default(headers, "Content-Type",
	            status == HTTP_OK ? exchange->route->type : "text/plain; charset=utf-8");
	add_default(headers, "Cache-Control", "no-store");
	add_default(headers, "X-Content-Type-Options", "nosniff");
	/* libevent 2.1 would send it. */
	if (evhttp_request_get_command(http) == EVHTTP_REQ_HEAD)
		evbuffer_drain(body, evbuffer_get_length(body));
	web_exchange_release(exchange);
	evhttp_send_reply(http, status, NULL, NULL);
}

static bool is_loopback(const char *endpoint)
{
	return strncmp(endpoint, "127.", strlen("127.")) == 0 ||
	       strncmp(endpoint, "[::1]", strlen("[::1]")) == 0;
}

/*
 * Whoever owns a name can point it at 127.0.0.1, and so have a browser on this machine read the
 * router for their page (DNS rebinding). Elsewhere, we cannot know which names are the router's.
 */
static bool is_own_host(const char *endpoint, const char *host)
{
	struct ip_address address;

	return !is_loopback(endpoint) || !host || strcasecmp(host, "localhost") == 0 ||
	       host[0] == '[' || ip_address_parse(host, &address) == 0;
}

static int admit(struct web_exchange *exchange)
{
	const struct evhttp_uri *uri = evhttp_request_get_evhttp_uri(exchange->http);
	const char *endpoint = exchange->request.daemon->router->config->http.listen;

	if (!is_own_host(endpoint, evhttp_request_get_host(exchange->http)))
		return STATUS_FORBIDDEN;
	if (evhttp_parse_query_str(evhttp_uri_get_query(uri) ?: "", &exchange->request.query) != 0)
		return HTTP_BADREQUEST;
	if (!(evhttp_request_get_command(exchange->http) & (EVHTTP_REQ_GET | EVHTTP_REQ_HEAD)))
		return HTTP_BADMETHOD;
	exchange->route = find_route(evhttp_uri_get_path(uri), &exchange->request.rest);
	return exchange->route ? HTTP_OK : HTTP_NOTFOUND;
}

bool web_exchange_begin(struct web_exchange *exchange, struct evhttp_request *http,
                        const struct daemon *daemon)
{
	exchange->http = http;
	exchange->request = (struct web_request){
		.daemon = daemon,
		.headers = evhttp_request_get_output_headers(http),
		.body = evhttp_request_get_output_buffer(http),
	};

	const int status = admit(exchange);

	if (status != HTTP_OK)
		finish(exchange, status);
	return status == HTTP_OK;
}

void web_exchange_continue(struct web_exchange *exchange)
{
	const int status = exchange->route->answer(&exchange->request);

	if (status != WEB_UNFINISHED)
		finish(exchange, status);
}

void web_exchange_release(struct web_exchange *exchange)
{
	evhttp_clear_headers(&exchange->request.query);
	free(exchange->request.progress);
	*exchange = (struct web_exchange){0};
}

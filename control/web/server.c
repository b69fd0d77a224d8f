#include "control/web/server.h"

#include <errno.h>
#include <event2/bufferevent.h>
#include <event2/event.h>
#include <event2/listener.h>
#include <netinet/in.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "control/clock.h"
#include "control/log.h"
#include "control/web/exchange.h"

enum {
	MAX_CLIENTS = 64,
	MAX_HEADERS_SIZE = 16 * 1024,
	MAX_BODY_SIZE = 4 * 1024, /* of a request that will be refused for its method */
	MAX_UNREAD_SIZE = 4 * MAX_HEADERS_SIZE,
	IDLE_TIMEOUT_S = 90, /* longer than the usual wait between scrapes */
	REST_PER_WORK = 3,   /* so answers take a quarter of the control thread's time at most */
};

struct client {
	struct evhttp_connection *connection; /* NULL in a free place */
	uint64_t heard_us;
	struct web_exchange exchange;
};

struct web_server {
	const struct daemon *daemon;
	struct evhttp *http;
	struct evconnlistener *listener;
	struct bufferevent *newcomer; /* accepted, and not yet among the clients */
	struct event *welcome, *work;
	struct client clients[MAX_CLIENTS];
	unsigned turn; /* the client that was served last */
};

static void on_close(struct evhttp_connection *connection, void *argument)
{
	struct client *client = argument;
	struct evhttp_request *unanswered = client->exchange.http;

	(void)connection;
	web_exchange_release(&client->exchange);
	/* libevent leaves us the request of a connection that has failed. */
	if (unanswered && !evhttp_request_get_connection(unanswered))
		evhttp_request_free(unanswered);
	*client = (struct client){0};
}

/* Forgotten connections must not lock Prometheus out, so the one silent longest makes room. */
static struct client *make_room(struct web_server *server)
{
	struct client *oldest = server->clients;

	for (struct client *client = oldest; client < server->clients + MAX_CLIENTS; client++) {
		if (client->heard_us < oldest->heard_us)
			oldest = client;
	}
	if (oldest->connection)
		evhttp_connection_free(oldest->connection);
	return oldest;
}

/* libevent's own limits miss some input, such as the line that gives a chunk's size. */
static void on_input(struct evbuffer *input, const struct evbuffer_cb_info *change, void *stream)
{
	if (change->n_added > 0 && evbuffer_get_length(input) > MAX_UNREAD_SIZE)
		bufferevent_trigger_event(stream, BEV_EVENT_READING | BEV_EVENT_EOF,
		                          BEV_TRIG_DEFER_CALLBACKS);
}

/*
 * libevent 2.1 neither limits connections nor announces them. But it asks us for each one's
 * bufferevent, and then makes the connection the argument of that one's callbacks.
 */
static struct bufferevent *on_accept(struct event_base *events, void *argument)
{
	struct web_server *server = argument;

	server->newcomer = bufferevent_socket_new(events, -1, BEV_OPT_CLOSE_ON_FREE);
	if (!server->newcomer)
		return NULL;
	bufferevent_incref(server->newcomer);
	evbuffer_add_cb(bufferevent_get_input(server->newcomer), on_input, server->newcomer);
	evconnlistener_disable(server->listener);
	event_active(server->welcome, 0, 0);
	return server->newcomer;
}

static void on_welcome(evutil_socket_t fd, short what, void *argument)
{
	struct web_server *server = argument;
	void *connection;

	(void)fd;
	(void)what;
	bufferevent_getcb(server->newcomer, NULL, NULL, NULL, &connection);
	bufferevent_decref(server->newcomer);
	server->newcomer = NULL;
	if (connection) {
		struct client *client = make_room(server);

		*client = (struct client){.connection = connection, .heard_us = clock_now_us()};
		evhttp_connection_set_closecb(connection, on_close, client);
	}
	evconnlistener_enable(server->listener);
}

static void work_after(struct web_server *server, uint64_t us)
{
	const struct timeval delay = timeval_of(us);

	if (!evtimer_pending(server->work, NULL))
		evtimer_add(server->work, &delay);
}

/* One step of one answer. Clients take turns. */
static void on_work(evutil_socket_t fd, short what, void *argument)
{
	struct web_server *server = argument;
	const uint64_t began_us = clock_read_us(CLOCK_THREAD_CPUTIME_ID);

	(void)fd;
	(void)what;
	for (unsigned i = 0; i < MAX_CLIENTS; i++) {
		server->turn = (server->turn + 1) % MAX_CLIENTS;

		struct web_exchange *exchange = &server->clients[server->turn].exchange;

		if (exchange->http) {
			web_exchange_continue(exchange);
			event_base_update_cache_time(server->daemon->events);
			work_after(server, REST_PER_WORK * (clock_read_us(CLOCK_THREAD_CPUTIME_ID) -
			                                    began_us));
			return;
		}
	}
}

static void on_request(struct evhttp_request *http, void *argument)
{
	struct web_server *server = argument;

	for (struct client *client = server->clients; client < server->clients + MAX_CLIENTS;
	     client++) {
		if (client->connection != evhttp_request_get_connection(http))
			continue;
		client->heard_us = clock_now_us();
		if (web_exchange_begin(&client->exchange, http, server->daemon))
			work_after(server, 0);
		return;
	}
	evhttp_send_error(http, HTTP_SERVUNAVAIL, NULL);
}

/* At boot, the address may be yet to come, and forwarding must not wait for it. */
static int bind_to(int fd, const char *endpoint)
{
	struct sockaddr_storage address;
	int size = sizeof(address);
	const int on = 1;

	if (evutil_parse_sockaddr_port(endpoint, (struct sockaddr *)&address, &size) != 0)
		return -EINVAL;
	evutil_make_listen_socket_reuseable(fd);
	if (bind(fd, (struct sockaddr *)&address, size) == 0)
		return 0;
	if (errno != EADDRNOTAVAIL ||
	    setsockopt(fd, IPPROTO_IP, IP_FREEBIND, &on, sizeof(on)) != 0 ||
	    bind(fd, (struct sockaddr *)&address, size) != 0)
		return -errno;
	log_warning("http: nothing can reach %s until this machine has that address", endpoint);
	return 0;
}

static int listen_on(struct web_server *server, const char *endpoint)
{
	const int fd = socket(endpoint[0] == '[' ? AF_INET6 : AF_INET,
	                      SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	if (fd < 0)
		return -errno;

	int error = bind_to(fd, endpoint);

	if (!error) {
		server->listener = evconnlistener_new(server->daemon->events, NULL, NULL,
		                                      LEV_OPT_CLOSE_ON_FREE, -1, fd);
		error = server->listener ? 0 : -errno;
	}
	if (error) {
		close(fd);
		return error;
	}
	if (evhttp_bind_listener(server->http, server->listener))
		return 0;
	evconnlistener_free(server->listener);
	return -ENOMEM;
}

static int prepare(struct web_server *server, const struct daemon *daemon)
{
	server->daemon = daemon;
	server->http = evhttp_new(daemon->events);
	server->welcome = event_new(daemon->events, -1, 0, on_welcome, server);
	server->work = evtimer_new(daemon->events, on_work, server);
	if (!server->http || !server->welcome || !server->work)
		return -ENOMEM;
	evhttp_set_allowed_methods(server->http, UINT16_MAX); /* for 405, where it would say 501 */
	evhttp_set_max_headers_size(server->http, MAX_HEADERS_SIZE);
	evhttp_set_max_body_size(server->http, MAX_BODY_SIZE);
	evhttp_set_timeout(server->http, IDLE_TIMEOUT_S);
	evhttp_set_bevcb(server->http, on_accept, server);
	evhttp_set_gencb(server->http, on_request, server);
	return 0;
}

int web_server_start(const struct daemon *daemon, struct web_server **result)
{
	const struct router_config *config = daemon->router->config;

	*result = NULL;
	if (!config->http.listen)
		return 0;

	struct web_server *server = calloc(1, sizeof(*server));
	int error = server ? prepare(server, daemon) : -ENOMEM;

	error = error ?: listen_on(server, config->http.listen);
	if (error) {
		log_at(config->path, config->http.line, "cannot listen on %s: %s",
		       config->http.listen, strerror(-error));
		web_server_stop(server);
		return error;
	}
	log_info("serving http://%s/", config->http.listen);
	*result = server;
	return 0;
}

void web_server_stop(struct web_server *server)
{
	if (!server)
		return;
	if (server->http)
		evhttp_free(server->http);
	if (server->newcomer)
		bufferevent_decref(server->newcomer);
	if (server->welcome)
		event_free(server->welcome);
	if (server->work)
		event_free(server->work);
	free(server);
}

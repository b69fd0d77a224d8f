#include "control/api/server.h"

#include <errno.h>
#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <event2/event.h>
#include <event2/listener.h>
#include <stdlib.h>
#include <string.h>
#include <sys/queue.h>
#include <sys/stat.h>
#include <unistd.h>

#include "control/api/requests.h"
#include "control/log.h"
#include "control/unix_socket.h"

enum {
	MAX_REQUEST_SIZE = 64 * 1024,
	MAX_CLIENTS = 64,
	SOCKET_MODE = 0660,
};

struct client {
	struct caller caller; /* first, so that one leads to the other */
	struct api_server *server;
	struct bufferevent *connection;
	bool leaving;  /* it goes once what it has asked for is written */
	char *request; /* that waits for its turn; or NULL */
	size_t request_size;
	TAILQ_ENTRY(client) link, queue_link;
};

struct api_server {
	const char *path;
	const struct daemon *daemon;
	struct evconnlistener *listener;
	unsigned n_clients;
	TAILQ_HEAD(, client) clients; /* the one that has been silent longest comes first */
	TAILQ_HEAD(, client) queue;   /* of those that have a `request` */
	struct event *turn;
};

static void client_close(struct client *client)
{
	request_cancel(&client->caller);
	TAILQ_REMOVE(&client->server->clients, client, link);
	client->server->n_clients--;
	if (client->request)
		TAILQ_REMOVE(&client->server->queue, client, queue_link);
	free(client->request);
	bufferevent_free(client->connection);
	free(client);
}

static int append(const char *text, size_t size, void *buffer)
{
	return evbuffer_add(buffer, text, size);
}

static void client_send(struct caller *caller, json_t *answer)
{
	static const char no_memory[] = "{\"error\":\"the router is out of memory\"}";
	struct client *client = (struct client *)caller;
	struct evbuffer *output = bufferevent_get_output(client->connection);

	if (!answer)
		evbuffer_add(output, no_memory, strlen(no_memory));
	else if (json_dump_callback(answer, append, output, ANSWER_STYLE))
		client->leaving = true;
	evbuffer_add(output, "\n", 1);
	json_decref(answer);
}

static void free_text(const void *text, size_t size, void *owned)
{
	(void)text, (void)size;
	free(owned);
}

static void client_send_text(struct caller *caller, char *answer)
{
	struct evbuffer *output = bufferevent_get_output(((struct client *)caller)->connection);

	if (evbuffer_add_reference(output, answer, strlen(answer), free_text, answer) == 0) {
		evbuffer_add(output, "\n", 1);
	} else {
		free(answer);
		client_send(caller, NULL);
	}
}

/* A timer, since an event made active would run again before the loop looked at anything else. */
static void take_a_turn(struct api_server *server)
{
	if (!evtimer_pending(server->turn, NULL))
		evtimer_add(server->turn, &(struct timeval){0});
}

/*
 * Each turn of the event loop answers one request, of all the clients' together, and admits one
 * client. So however many are greedy, a timer or a packet waits for no more than that.
 */
static void on_turn(evutil_socket_t fd, short what, void *argument)
{
	struct api_server *server = argument;
	struct client *client = TAILQ_FIRST(&server->queue);

	(void)fd, (void)what;
	evconnlistener_enable(server->listener);
	if (!client)
		return;
	TAILQ_REMOVE(&server->queue, client, queue_link);
	request_answer(&client->caller, client->request, client->request_size);
	free(client->request);
	client->request = NULL;
	if (!TAILQ_EMPTY(&server->queue))
		take_a_turn(server);
}

/* Takes a request only when the last answer has been taken: a slow client holds one of each. */
static void on_ready(struct bufferevent *connection, void *argument)
{
	struct client *client = argument;
	struct api_server *server = client->server;
	struct evbuffer *input = bufferevent_get_input(connection);

	bufferevent_disable(connection, EV_READ);
	if (client->request || request_pending(&client->caller) ||
	    evbuffer_get_length(bufferevent_get_output(connection)) > 0)
		return;
	client->request = evbuffer_readln(input, &client->request_size, EVBUFFER_EOL_CRLF);
	if (client->request) {
		TAILQ_REMOVE(&server->clients, client, link);
		TAILQ_INSERT_TAIL(&server->clients, client, link);
		TAILQ_INSERT_TAIL(&server->queue, client, queue_link);
		take_a_turn(server);
	} else if (client->leaving) {
		client_close(client);
	} else if (evbuffer_get_length(input) > MAX_REQUEST_SIZE) {
		client_send(&client->caller, request_refuse("a request may have %d bytes at most",
		                                            MAX_REQUEST_SIZE));
		client->leaving = true;
	} else {
		bufferevent_enable(connection, EV_READ);
	}
}

static void on_event(struct bufferevent *connection, short what, void *argument)
{
	struct client *client = argument;

	if (what != (BEV_EVENT_READING | BEV_EVENT_EOF)) {
		client_close(client);
		return;
	}
	client->leaving = true;
	on_ready(connection, client);
}

/* Forgotten connections must not lock the operator out, nor cost one that waits its answer. */
static struct client *least_missed(const struct api_server *server)
{
	struct client *client;

	TAILQ_FOREACH(client, &server->clients, link) {
		if (!client->request && !request_pending(&client->caller))
			return client;
	}
	return TAILQ_FIRST(&server->clients);
}

static void on_accept(struct evconnlistener *listener, evutil_socket_t fd, struct sockaddr *address,
                      int address_size, void *argument)
{
	struct api_server *server = argument;
	struct client *client = calloc(1, sizeof(*client));

	(void)address;
	(void)address_size;
	evconnlistener_disable(listener);
	take_a_turn(server);
	if (client)
		client->connection = bufferevent_socket_new(evconnlistener_get_base(listener), fd,
		                                            BEV_OPT_CLOSE_ON_FREE);
	if (!client || !client->connection) {
		free(client);
		close(fd);
		return;
	}
	if (server->n_clients == MAX_CLIENTS)
		client_close(least_missed(server));
	client->caller = (struct caller){
		.daemon = server->daemon, .send = client_send, .send_text = client_send_text};
	client->server = server;
	TAILQ_INSERT_TAIL(&server->clients, client, link);
	server->n_clients++;
	bufferevent_setcb(client->connection, on_ready, on_ready, on_event, client);
	bufferevent_enable(client->connection, EV_READ);
}

static int refuse_path(const char *path, int error)
{
	log_error("cannot answer on %s: %s; --socket names another path", path,
	          unix_socket_trouble(error));
	return error;
}

int api_server_check(const char *path)
{
	int error = 0;

	if (strcmp(path, DEFAULT_SOCKET) == 0 && mkdir(DEFAULT_SOCKET_FOLDER, 0755) != 0 &&
	    errno != EEXIST)
		error = -errno;
	error = error ?: unix_socket_check(path);
	return error ? refuse_path(path, error) : 0;
}

/* The mask leaves no moment at which others could open the socket. */
static int listen_on(struct api_server *server, struct event_base *events)
{
	struct sockaddr_un address;
	int error = unix_socket_address(server->path, &address);

	if (error)
		return error;
	unix_socket_remove_stale(server->path);

	mode_t mask = umask(~SOCKET_MODE & 0777);

	server->listener = evconnlistener_new_bind(
		events, on_accept, server, LEV_OPT_CLOSE_ON_FREE | LEV_OPT_CLOSE_ON_EXEC, -1,
		(struct sockaddr *)&address, sizeof(address));
	error = server->listener ? 0 : -errno;
	umask(mask);
	return error;
}

int api_server_start(const char *path, struct event_base *events, const struct daemon *daemon,
                     struct api_server **result)
{
	struct api_server *server = calloc(1, sizeof(*server));

	if (!server)
		return refuse_path(path, -ENOMEM);
	server->path = path;
	server->daemon = daemon;
	TAILQ_INIT(&server->clients);
	TAILQ_INIT(&server->queue);
	server->turn = evtimer_new(events, on_turn, server);

	int error = server->turn ? listen_on(server, events) : -ENOMEM;

	if (error) {
		if (server->turn)
			event_free(server->turn);
		free(server);
		return refuse_path(path, error);
	}
	*result = server;
	return 0;
}

void api_server_stop(struct api_server *server)
{
	if (!server)
		return;
	for (struct client *client = TAILQ_FIRST(&server->clients), *next; client; client = next) {
		next = TAILQ_NEXT(client, link);
		client_close(client);
	}
	unlink(server->path);
	evconnlistener_free(server->listener);
	event_free(server->turn);
	free(server);
}

#include "control/cli/client.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/time.h>
#include <unistd.h>

#include "control/unix_socket.h"

enum {
	TIMEOUT_SECONDS = 30
};

static void set_timeout(int fd, int timeout_s)
{
	const struct timeval timeout = {timeout_s, 0};

	setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof(timeout));
	setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof(timeout));
}

void client_set_timeout(struct client *client, int timeout_s)
{
	set_timeout(fileno(client->stream), timeout_s);
}

int client_adopt(struct client *client, int fd, const char *peer, int timeout_s)
{
	set_timeout(fd, timeout_s);
	*client = (struct client){.peer = peer, .path = "", .stream = fdopen(fd, "r")};
	if (client->stream)
		return 0;
	close(fd);
	return -ENOMEM;
}

int client_try(struct client *client, const char *path, int timeout_s)
{
	struct sockaddr_un address;
	int error = unix_socket_address(path, &address);

	if (error)
		return error;

	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);

	if (fd < 0)
		return -errno ?: -EIO;
	error = client_adopt(client, fd, "the router at ", timeout_s);
	if (error)
		return error;
	client->path = path;
	if (connect(fd, (struct sockaddr *)&address, sizeof(address)) == 0)
		return 0;
	error = -errno;
	client_close(client);
	return error;
}

int client_open(struct client *client, const char *path)
{
	int error = client_try(client, path ?: DEFAULT_SOCKET, TIMEOUT_SECONDS);

	if (error)
		fprintf(stderr, "shunt: cannot reach a router at %s: %s; %s\n",
		        path ?: DEFAULT_SOCKET, strerror(-error),
		        error == -EACCES ? "only the socket's owner and group may use it"
		                         : "is shuntd running? --socket names another path");
	return error;
}

void client_close(struct client *client)
{
	fclose(client->stream);
}

static int send_text(const char *text, size_t size, void *stream)
{
	while (size > 0) {
		ssize_t sent = send(fileno(stream), text, size, MSG_NOSIGNAL);

		if (sent < 0)
			return -1;
		text += sent;
		size -= sent;
	}
	return 0;
}

bool client_send(struct client *client, const json_t *message)
{
	char *text = json_dumps(message, JSON_COMPACT);
	bool sent = text && send_text(text, strlen(text), client->stream) == 0 &&
	            send_text("\n", 1, client->stream) == 0;

	free(text);
	return sent;
}

json_t *client_exchange(struct client *client, const json_t *request)
{
	char *line = NULL;
	size_t capacity = 0;
	ssize_t size = -1;

	errno = 0;
	if (client_send(client, request))
		size = getline(&line, &capacity, client->stream);

	json_t *answer = size > 0 ? json_loadb(line, size, 0, NULL) : NULL;

	if (!answer && !client->quiet)
		fprintf(stderr, "shunt: %s%s %s\n", client->peer, client->path,
		        errno == EAGAIN ? "does not answer" : "gave no whole answer; did it stop?");
	free(line);
	return answer;
}

json_t *client_ask(struct client *client, json_t *request)
{
	json_t *answer = client_exchange(client, request);
	const char *refusal = json_string_value(json_object_get(answer, "error"));

	json_decref(request);
	if (!refusal)
		return answer;
	fprintf(stderr, "shunt: %s\n", refusal);
	json_decref(answer);
	return NULL;
}

int client_command(const struct global_options *options, json_t *request,
                   void (*describe)(const json_t *answer))
{
	struct client client = {0};

	if (client_open(&client, options->socket) != 0) {
		json_decref(request);
		return EXIT_FAILURE;
	}

	json_t *answer = client_ask(&client, request);

	client_close(&client);
	if (!answer)
		return EXIT_FAILURE;
	if (options->json) {
		json_dumpf(answer, stdout, JSON_REAL_PRECISION(9));
		putchar('\n');
	} else {
		describe(answer);
	}
	json_decref(answer);
	return EXIT_SUCCESS;
}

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

static int connect_to(int fd, const char *path)
{
	const struct timeval timeout = {TIMEOUT_SECONDS, 0};
	struct sockaddr_un address;
	int error = unix_socket_address(path, &address);

	if (error)
		return error;
	setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &timeout, sizeof(timeout));
	setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &timeout, sizeof(timeout));
	return connect(fd, (struct sockaddr *)&address, sizeof(address)) == 0 ? 0 : -errno;
}

int client_open(struct client *client, const char *path)
{
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);

	*client = (struct client){.path = path ?: DEFAULT_SOCKET};

	int error = fd < 0 ? -errno : connect_to(fd, client->path);

	if (!error) {
		client->stream = fdopen(fd, "r");
		error = client->stream ? 0 : -ENOMEM;
	}
	if (!error)
		return 0;
	if (fd >= 0)
		close(fd);
	fprintf(stderr, "shunt: cannot reach a router at %s: %s; %s\n", client->path,
	        strerror(-error),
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

static json_t *exchange(struct client *client, const json_t *request)
{
	char *text = json_dumps(request, JSON_COMPACT), *line = NULL;
	size_t capacity = 0;
	ssize_t size = -1;

	errno = 0;
	if (text && send_text(text, strlen(text), client->stream) == 0 &&
	    send_text("\n", 1, client->stream) == 0)
		size = getline(&line, &capacity, client->stream);

	json_t *answer = size > 0 ? json_loadb(line, size, 0, NULL) : NULL;

	if (!answer)
		fprintf(stderr, "shunt: the router at %s %s\n", client->path,
		        errno == EAGAIN ? "does not answer" : "gave no whole answer; did it stop?");
	free(text);
	free(line);
	return answer;
}

json_t *client_ask(struct client *client, json_t *request)
{
	json_t *answer = exchange(client, request);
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
	struct client client;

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

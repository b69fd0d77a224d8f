#include "control/cli/lab/door.h"

#include <errno.h>
#include <stddef.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "control/cli/lab/options.h"

#define PREFIX "shunt-lab/%u/"
#define LISTENING " 00010000 " /* the flags of such a socket in /proc/net/unix */

enum {
	MAX_REQUEST = 4096,
	SERVING_TIMEOUT_S = 2,
	/* A lab answers once its routers are up. */
	ASKING_TIMEOUT_S = 180,
};

static socklen_t address_of(const char *name, struct sockaddr_un *address)
{
	*address = (struct sockaddr_un){.sun_family = AF_UNIX};
	return offsetof(struct sockaddr_un, sun_path) + 1 +
	       snprintf(address->sun_path + 1, sizeof(address->sun_path) - 1, PREFIX "%s",
	                geteuid(), name);
}

static bool is_ours(int fd, pid_t *pid)
{
	struct ucred peer = {0};
	socklen_t size = sizeof(peer);
	bool known = getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0;

	*pid = peer.pid;
	return known && peer.uid == geteuid();
}

int door_claim(const char *name)
{
	struct sockaddr_un address;
	socklen_t size = address_of(name, &address);
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0);

	if (fd >= 0 && bind(fd, (struct sockaddr *)&address, size) == 0)
		return fd;
	if (errno == EADDRINUSE)
		fprintf(stderr,
		        "shunt: the lab '%s' is up already; take it down, or give this one another --name\n",
		        name);
	else
		fprintf(stderr, "shunt: cannot make the lab's socket: %s\n", strerror(errno));
	if (fd >= 0)
		close(fd);
	return -1;
}

void door_serve(int door, json_t *(*answer)(void *context, const json_t *request), void *context)
{
	int fd = accept4(door, NULL, NULL, SOCK_CLOEXEC);
	char line[MAX_REQUEST];
	struct client visitor;
	pid_t pid;

	if (fd < 0 || client_adopt(&visitor, fd, "a visitor", SERVING_TIMEOUT_S) != 0)
		return;
	if (is_ours(fd, &pid) && fgets(line, sizeof(line), visitor.stream)) {
		json_t *request = json_loads(line, 0, NULL), *reply = answer(context, request);

		client_send(&visitor, reply);
		json_decref(reply);
		json_decref(request);
	}
	client_close(&visitor);
}

int door_knock(const char *name, struct client *client, pid_t *keeper)
{
	struct sockaddr_un address;
	socklen_t size = address_of(name, &address);
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0), error = 0;

	if (fd < 0)
		return -errno;
	if (connect(fd, (struct sockaddr *)&address, size) < 0)
		error = -errno;
	else if (!is_ours(fd, keeper))
		error = -EACCES;
	if (error == 0)
		return client_adopt(client, fd, "the lab", ASKING_TIMEOUT_S);
	close(fd);
	return error;
}

json_t *door_list(void)
{
	FILE *sockets = fopen("/proc/net/unix", "re");
	json_t *names = json_array();
	char line[512], prefix[64];

	snprintf(prefix, sizeof(prefix), " @" PREFIX, geteuid());
	while (sockets && fgets(line, sizeof(line), sockets)) {
		const char *name = strstr(line, prefix);

		if (name && strstr(line, LISTENING)) {
			name += strlen(prefix);
			json_array_append_new(
				names, json_stringn(name, strspn(name, LAB_NAME_CHARACTERS)));
		}
	}
	if (sockets)
		fclose(sockets);
	return names;
}

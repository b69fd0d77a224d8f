/*
 * A command ends with a zero, and its answer with three zeros and a status.
 */
#include "control/frr/vty.h"

#include <errno.h>
#include <limits.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "control/clock.h"
#include "control/unix_socket.h"

enum {
	PATIENCE_US = 10 * US_PER_SECOND,
	CHUNK_SIZE = 64 << 10,
	TRAILER_SIZE = 4
};

/* Gives the number of bytes, which is not 0, or a negative errno. */
static ssize_t receive(int vty, int stop_fd, uint64_t deadline_us, char *chunk)
{
	for (uint64_t now_us; (now_us = clock_now_us()) < deadline_us;) {
		struct pollfd fds[] = {{vty, POLLIN, 0}, {stop_fd, POLLIN, 0}};

		poll(fds, 2, (int)((deadline_us - now_us) / 1000 + 1));
		if (fds[1].revents)
			return -ECANCELED;

		ssize_t size = recv(vty, chunk, CHUNK_SIZE, 0);

		if (size >= 0)
			return size ?: -ECONNRESET;
		if (errno != EAGAIN)
			return -errno;
	}
	return -ETIMEDOUT;
}

/* An answer that is too long is still read to its end, so that the next one can be found. */
static int read_answer(int vty, int stop_fd, FILE *text, int *status)
{
	const uint64_t deadline_us = clock_now_us() + PATIENCE_US;
	size_t total = 0, trailer = 0;
	char chunk[CHUNK_SIZE];

	while (trailer < TRAILER_SIZE) {
		ssize_t size = receive(vty, stop_fd, deadline_us, chunk);

		if (size < 0)
			return (int)size;

		size_t text_size = trailer ? 0 : strnlen(chunk, size);

		total += text_size;
		trailer += size - text_size;
		*status = (unsigned char)chunk[size - 1];
		if (total <= VTY_MAX_ANSWER && fwrite(chunk, 1, text_size, text) < text_size)
			return -ENOMEM;
	}
	if (trailer > TRAILER_SIZE)
		return -EPROTO;
	return total > VTY_MAX_ANSWER ? -EMSGSIZE : 0;
}

int vty_ask(int vty, const char *command, int stop_fd, struct vty_answer *answer)
{
	*answer = (struct vty_answer){0};
	if (send(vty, command, strlen(command) + 1, MSG_NOSIGNAL) < 0)
		return -errno;

	FILE *text = open_memstream(&answer->text, &answer->size);

	if (!text)
		return -ENOMEM;

	int error = read_answer(vty, stop_fd, text, &answer->status);

	return fclose(text) == 0 ? error : -ENOMEM;
}

int vty_open(const char *folder, const char *daemon, int stop_fd)
{
	struct vty_answer answer = {0};
	struct sockaddr_un address;
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s.vty", folder, daemon);

	int error = unix_socket_address(path, &address);

	if (error)
		return error;

	int vty = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	if (vty < 0)
		return -errno;
	error = connect(vty, (struct sockaddr *)&address, sizeof(address)) < 0
	                ? -errno
	                : vty_ask(vty, "enable", stop_fd, &answer);
	free(answer.text);
	if (error)
		close(vty);
	return error ?: vty;
}

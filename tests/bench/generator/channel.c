#include "tests/bench/generator/channel.h"

#include <err.h>
#include <errno.h>
#include <poll.h>
#include <stdbool.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

enum {
	PATIENCE_MS = 120000
}; /* a device under callgrind is slow to answer */

union fd_control {
	struct cmsghdr header;
	char space[CMSG_SPACE(sizeof(int))];
};

static int wait_readable(int fd)
{
	struct pollfd wanted = {.fd = fd, .events = POLLIN};
	int ready = poll(&wanted, 1, PATIENCE_MS);

	if (ready < 0)
		return -errno;
	return ready ? 0 : -ETIMEDOUT;
}

static int open_socket(const char *path, bool listening)
{
	struct sockaddr_un address = {.sun_family = AF_UNIX};
	const struct sockaddr *name = (const struct sockaddr *)&address;

	if (strlen(path) >= sizeof(address.sun_path))
		return -ENAMETOOLONG;
	memcpy(address.sun_path, path, strlen(path));

	int fd = socket(AF_UNIX, SOCK_SEQPACKET, 0);
	if (fd < 0)
		return -errno;
	if (listening ? bind(fd, name, sizeof(address)) || listen(fd, 1)
	              : connect(fd, name, sizeof(address))) {
		int error = -errno;

		close(fd);
		return error;
	}
	return fd;
}

int channel_connect(const char *path)
{
	return open_socket(path, false);
}

int channel_listen(const char *path)
{
	return open_socket(path, true);
}

int channel_accept(int listener)
{
	int result = wait_readable(listener);

	if (result == 0) {
		result = accept(listener, NULL, NULL);
		if (result < 0)
			result = -errno;
	}
	close(listener);
	return result;
}

int channel_send(int channel, const struct memif_message *message, int fd)
{
	struct iovec part = {.iov_base = (void *)message, .iov_len = sizeof(*message)};
	struct msghdr packet = {.msg_iov = &part, .msg_iovlen = 1};
	union fd_control control = {.space = {0}};

	if (fd >= 0) {
		control.header.cmsg_len = CMSG_LEN(sizeof(fd));
		control.header.cmsg_level = SOL_SOCKET;
		control.header.cmsg_type = SCM_RIGHTS;
		memcpy(CMSG_DATA(&control.header), &fd, sizeof(fd));
		packet.msg_control = &control;
		packet.msg_controllen = sizeof(control);
	}
	return sendmsg(channel, &packet, MSG_NOSIGNAL) < 0 ? -errno : 0;
}

int channel_receive(int channel, struct memif_message *message, int *fd)
{
	struct iovec part = {.iov_base = message, .iov_len = sizeof(*message)};
	union fd_control control;
	struct msghdr packet = {.msg_iov = &part,
	                        .msg_iovlen = 1,
	                        .msg_control = &control,
	                        .msg_controllen = sizeof(control)};
	int error = wait_readable(channel);

	*fd = -1;
	if (error)
		return error;

	ssize_t size = recvmsg(channel, &packet, 0);
	if (size < 0)
		return -errno;
	if (size != sizeof(*message))
		return size ? -EPROTO : -ECONNRESET;
	if (message->type == MEMIF_DISCONNECT) {
		warnx("the device hung up: %.96s", message->disconnect.reason);
		return -ECONNRESET;
	}

	const struct cmsghdr *header = CMSG_FIRSTHDR(&packet);
	if (header && header->cmsg_type == SCM_RIGHTS)
		memcpy(fd, CMSG_DATA(header), sizeof(*fd));
	return 0;
}

#include "control/unix_socket.h"

#include <errno.h>
#include <libgen.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

int unix_socket_address(const char *path, struct sockaddr_un *address)
{
	size_t size = strlen(path) + 1;

	*address = (struct sockaddr_un){.sun_family = AF_UNIX};
	if (size > sizeof(address->sun_path))
		return -ENAMETOOLONG;
	memcpy(address->sun_path, path, size);
	return 0;
}

/* A listener turns a datagram socket away as the wrong type, and never hears of it. */
static int check_existing(const struct sockaddr_un *address)
{
	int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);

	if (fd < 0)
		return -errno;

	int error =
		connect(fd, (const struct sockaddr *)address, sizeof(*address)) == 0 ? 0 : errno;

	close(fd);
	if (error == ECONNREFUSED)
		return 0;
	return error == 0 || error == EPROTOTYPE ? -EADDRINUSE : -error;
}

int unix_socket_check(const char *path)
{
	struct sockaddr_un address;
	struct stat status;
	int error = unix_socket_address(path, &address);

	if (error)
		return error;
	if (lstat(path, &status) == 0)
		return S_ISSOCK(status.st_mode) ? check_existing(&address) : -ENOTSOCK;
	if (errno != ENOENT)
		return -errno;
	return access(dirname(address.sun_path), W_OK | X_OK) == 0 ? 0 : -errno;
}

void unix_socket_remove_stale(const char *path)
{
	if (unix_socket_check(path) == 0)
		unlink(path);
}

const char *unix_socket_trouble(int error)
{
	switch (-error) {
	case EADDRINUSE:
		return "it is in use by another program, or another router";
	case ENOTSOCK:
		return "something is there that is not a socket";
	case ENAMETOOLONG:
		return "the path is too long; a socket's may have 107 bytes";
	case ENOENT:
		return "its folder does not exist";
	default:
		return strerror(-error);
	}
}

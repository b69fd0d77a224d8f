/*
 * Unix sockets in the file system. Any thread may call.
 */
#ifndef SHUNT_CONTROL_UNIX_SOCKET_H
#define SHUNT_CONTROL_UNIX_SOCKET_H

#include <sys/un.h>

#define DEFAULT_SOCKET_FOLDER "/run/shunt"
#define DEFAULT_SOCKET DEFAULT_SOCKET_FOLDER "/shuntd.sock"

int unix_socket_address(const char *path, struct sockaddr_un *address);

/*
 * Whether a socket could be made at `path`, once any that a dead process left there is removed.
 * -EADDRINUSE if a live one is there, which is not disturbed; -ENOTSOCK if something else is.
 */
int unix_socket_check(const char *path);
void unix_socket_remove_stale(const char *path);

/* An error from these functions, for a person. */
const char *unix_socket_trouble(int error);

#endif

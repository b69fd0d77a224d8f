/*
 * The socket on which an FRR daemon takes vtysh's commands. These calls wait, so they are not for
 * the event loop. A wait ends with -ETIMEDOUT, or with -ECANCELED once `stop_fd` is readable.
 */
#ifndef SHUNT_CONTROL_FRR_VTY_H
#define SHUNT_CONTROL_FRR_VTY_H

#include <stddef.h>

enum {
	VTY_MAX_ANSWER = 16 << 20
};

enum vty_status {
	VTY_SUCCESS,
	VTY_WARNING
};

struct vty_answer {
	char *text; /* given back with free(), even after a failure */
	size_t size;
	int status; /* enum vty_status, or a larger number for a command that was refused */
};

/* Gives the socket, or a negative errno. */
int vty_open(const char *folder, const char *daemon, int stop_fd);

/* After any error but -EMSGSIZE, the socket is of no more use. */
int vty_ask(int vty, const char *command, int stop_fd, struct vty_answer *answer);

#endif

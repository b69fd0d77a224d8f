/*
 * How a lab is found by its name: a socket in Linux's abstract namespace, which leaves no file.
 * Such a socket has no permissions, so each side checks that the other is the same user.
 */
#ifndef SHUNT_CONTROL_CLI_LAB_DOOR_H
#define SHUNT_CONTROL_CLI_LAB_DOOR_H

#include <jansson.h>
#include <sys/types.h>

#include "control/cli/client.h"

/* Claims the name, and returns a socket for the keeper to listen on. On failure it says why. */
int door_claim(const char *name);

/* In the keeper: takes one request, and sends what `answer` makes of it. */
void door_serve(int door, json_t *(*answer)(void *context, const json_t *request), void *context);

/* Connects for one request, and gives the keeper's process id. -ECONNREFUSED if there is no such
 * lab. */
int door_knock(const char *name, struct client *client, pid_t *keeper);

/* The names of this user's labs, for the caller to release. */
json_t *door_list(void);

#endif

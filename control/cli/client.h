/*
 * A connection to a running router or lab. Failures are explained on standard error.
 */
#ifndef SHUNT_CONTROL_CLI_CLIENT_H
#define SHUNT_CONTROL_CLI_CLIENT_H

#include <jansson.h>
#include <stdio.h>

#include "control/cli/command.h"

struct client {
	const char *peer, *path; /* together, what messages call the other end */
	FILE *stream;
	bool quiet; /* about a missing answer */
};

/* `path` may be NULL, for the usual one. */
int client_open(struct client *client, const char *path);
void client_close(struct client *client);

/* These explain nothing. One connects, and the other takes over a socket that is connected. */
int client_try(struct client *client, const char *path, int timeout_s);
int client_adopt(struct client *client, int fd, const char *peer, int timeout_s);
bool client_send(struct client *client, const json_t *message);

void client_set_timeout(struct client *client, int timeout_s);

/* Returns the answer, though it be a refusal; or NULL if there was none. */
json_t *client_exchange(struct client *client, const json_t *request);
/* Takes over `request`. Returns the answer, or NULL if there was none or it was a refusal. */
json_t *client_ask(struct client *client, json_t *request);

/*
 * All of a command that asks once. Takes over `request`, and prints the answer as JSON or through
 * `describe`. Returns the exit status.
 */
int client_command(const struct global_options *options, json_t *request,
                   void (*describe)(const json_t *answer));

#endif

/*
 * A connection to a running router. Failures are explained on standard error.
 */
#ifndef SHUNT_CONTROL_CLI_CLIENT_H
#define SHUNT_CONTROL_CLI_CLIENT_H

#include <jansson.h>
#include <stdio.h>

#include "control/cli/command.h"

struct client {
	const char *path;
	FILE *stream;
};

/* `path` may be NULL, for the usual one. */
int client_open(struct client *client, const char *path);
void client_close(struct client *client);

/* Takes over `request`. Returns the answer, or NULL if there was none or it was a refusal. */
json_t *client_ask(struct client *client, json_t *request);

/*
 * All of a command that asks once. Takes over `request`, and prints the answer as JSON or through
 * `describe`. Returns the exit status.
 */
int client_command(const struct global_options *options, json_t *request,
                   void (*describe)(const json_t *answer));

#endif

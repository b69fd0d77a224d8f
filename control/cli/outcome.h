/*
 * What `apply`, `confirm` and `rollback` share: asking for a change, and telling how it went.
 */
#ifndef SHUNT_CONTROL_CLI_OUTCOME_H
#define SHUNT_CONTROL_CLI_OUTCOME_H

#include "control/cli/client.h"

/*
 * Prints the errors or warnings, the diff, and then the refusal or what `conclude` has to say; or
 * the answer as JSON. Takes it over, and returns the exit status.
 */
int outcome_print(json_t *answer, bool as_json, void (*conclude)(const json_t *answer));

/* Takes over `request`, waits for as long as a large change may take, and prints the outcome. */
int outcome_await(struct client *client, json_t *request, bool as_json,
                  void (*conclude)(const json_t *answer));
/* The same, on a connection of its own. */
int outcome_command(const struct global_options *options, json_t *request,
                    void (*conclude)(const json_t *answer));

/* "LEAD: 1 added, 2 changed, 0 removed." Returns false, and prints nothing, if all are 0. */
bool outcome_print_counts(const json_t *answer, const char *lead);

#endif

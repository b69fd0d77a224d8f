/*
 * Plans for a person to read: tables with the rows that matter first, in the form that both
 * control/cli/table.h and the HTML report take.
 */
#ifndef SHUNT_CONTROL_CLI_PLAN_DIGEST_H
#define SHUNT_CONTROL_CLI_PLAN_DIGEST_H

#include <jansson.h>

#include "control/cli/plan/views.h"

/* Each function returns 0 or a negative errno. Nothing that it is given outlasts the call. */
struct digest_reader {
	int (*begin)(void *context, const char *title, const char *fields);
	int (*row)(void *context, json_t *row);
	/* `name` is the view that would list the rows that were left out. */
	int (*end)(void *context, uint32_t n_left_out, const char *name);
	void *context;
	uint32_t max_rows; /* of a table */
};

int digest_view(const struct digest_reader *reader, const struct plan *plans, uint32_t n_plans,
                const struct view *view);

/* What follows the summary: whichever tables have something to say. */
int digest_details(const struct digest_reader *reader, const struct plan *plans, uint32_t n_plans);

#endif

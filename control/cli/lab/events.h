/*
 * What can be done to a lab that runs, as text such as "fail=a-b" and as its effect.
 */
#ifndef SHUNT_CONTROL_CLI_LAB_EVENTS_H
#define SHUNT_CONTROL_CLI_LAB_EVENTS_H

#include "control/cli/lab/lab.h"

struct event {
	const struct event_kind *kind;
	const char *text;
	bool *chosen; /* for each link, or each demand */
	bool busiest; /* the link is chosen when the event happens */
	uint32_t node;
	double amount;
};

/* The event keeps `text`. Each gives the reason for a failure. Release the event in any case. */
bool event_parse(struct event *event, const struct blueprint *blueprint, const char *text,
                 struct phrase *why);
void event_release(struct event *event);

/* Returns the record that it has added to the lab's `events`; or NULL. */
json_t *event_apply(struct event *event, struct lab *lab, struct phrase *why);

#endif

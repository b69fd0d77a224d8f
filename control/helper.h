/*
 * A thread that does slow jobs, one at a time, so that none holds up the event loop. The control
 * thread calls all of this.
 */
#ifndef SHUNT_CONTROL_HELPER_H
#define SHUNT_CONTROL_HELPER_H

#include <stdbool.h>

struct event_base;
struct helper;

struct helper_trade {
	const char *name;                       /* of the thread */
	void (*work)(void *job);                /* on that thread */
	void (*done)(void *context, void *job); /* from the event loop, afterwards */
	void (*discard)(void *job);             /* in its place, if the helper is freed; or NULL */
};

int helper_start(struct event_base *events, const struct helper_trade *trade, void *context,
                 struct helper **helper);
/* Waits for work that has begun. */
void helper_free(struct helper *helper);

bool helper_busy(const struct helper *helper);
/* It must not be busy. */
void helper_begin(struct helper *helper, void *job);

#endif

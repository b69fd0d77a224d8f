/*
 * The API's requests: one JSON object in, one out, at once or later. For the control thread alone.
 *
 * A function that returns JSON returns a new reference, or NULL if memory is short.
 */
#ifndef SHUNT_CONTROL_API_REQUESTS_H
#define SHUNT_CONTROL_API_REQUESTS_H

#include <jansson.h>

#include "control/daemon.h"

enum {
	ANSWER_STYLE = JSON_COMPACT | JSON_REAL_PRECISION(9)
};

/* Whoever asks. It has one request at a time. */
struct caller {
	const struct daemon *daemon;
	void (*send)(struct caller *caller, json_t *answer);
	void (*send_text)(struct caller *caller, char *answer);
	struct upload *upload; /* or NULL */

	/* Set while its answer is still to come. */
	void (*cancel)(void *work);
	void *work;

	struct capture *capture; /* or NULL */
};

/* Sends the answer, unless the command defers it. */
void request_answer(struct caller *caller, const char *text, size_t size);
/* For a caller that is leaving. */
void request_cancel(struct caller *caller);

static inline bool request_pending(const struct caller *caller)
{
	return caller->cancel;
}

/* For writing commands. X(name): a new one is a line here, and a function answer_NAME. */
#define COMMANDS(X)  \
	X(show)      \
	X(upload)    \
	X(apply)     \
	X(confirm)   \
	X(rollback)  \
	X(batch)     \
	X(get)       \
	X(mark)      \
	X(sweep)     \
	X(balancing) \
	X(capture)   \
	X(captured)  \
	X(drain)     \
	X(feed)      \
	X(locate)    \
	X(probe)     \
	X(trace)

#define X(name) json_t *answer_##name(struct caller *caller, json_t *request);
COMMANDS(X)
#undef X
json_t *answer_show_config(struct caller *caller);

json_t *request_refuse(const char *format, ...) __attribute__((format(printf, 1, 2)));
/* Each returns a refusal, or NULL. */
json_t *request_need_workers(const struct daemon *daemon);
json_t *request_find_port(const struct router_config *config, const char *name, uint32_t *port);

/* A command returns this for an answer that it has encoded, in memory from malloc(), or NULL. */
json_t *request_send_text(struct caller *caller, char *answer);

/*
 * A command returns this in place of an answer. Then, in a later turn of the event loop, either it
 * calls request_finish(), or `cancel` is called, after which it must not touch the caller.
 */
json_t *request_defer(struct caller *caller, void (*cancel)(void *work), void *work);
/* Takes over `answer`. */
void request_finish(struct caller *caller, json_t *answer);
/* The same, for an answer that is already encoded, in memory from malloc(). */
void request_finish_text(struct caller *caller, char *answer);

#endif

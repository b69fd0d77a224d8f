/*
 * LSP ping (RFC 8029): answers other routers' echo requests, and matches the replies to our own.
 * For the control thread alone.
 */
#ifndef SHUNT_CONTROL_LSP_PING_LSP_PING_H
#define SHUNT_CONTROL_LSP_PING_LSP_PING_H

#include "control/lsp_ping/bindings.h"
#include "control/lsp_ping/labeled_fecs.h"

struct event_base;
struct prober;

/* X(constant, name that people and scripts see). Each message that arrives counts as one. */
#define PING_COUNTERS(X)                                                      \
	X(ANSWERED, "requests-answered")                                      \
	X(UNANSWERED, "requests-unanswered") /* as asked, or as it must be */ \
	X(MALFORMED, "malformed")                                             \
	X(MATCHED, "replies-matched")                                         \
	X(UNMATCHED, "replies-unmatched")

enum ping_counter {
#define X(constant, name) PING_##constant,
	PING_COUNTERS(X)
#undef X
	PING_COUNTER_COUNT
};

struct lsp_ping {
	struct labeled_fecs bindings;
	struct prober *prober; /* NULL in a replay */
	uint64_t counters[PING_COUNTER_COUNT];
};

/*
 * Comes before the workers start, and borrows both. Without `events` it is a replay: it sends no
 * probes, and a punt's time is the time of day.
 */
int lsp_ping_start(struct router *router, struct event_base *events, struct lsp_ping **ping);
void lsp_ping_free(struct lsp_ping *ping);

#endif

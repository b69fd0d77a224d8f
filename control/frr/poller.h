/*
 * A thread that asks FRR's daemons for their tables and parses them, a round at a time. The control
 * thread calls these functions.
 */
#ifndef SHUNT_CONTROL_FRR_POLLER_H
#define SHUNT_CONTROL_FRR_POLLER_H

#include "control/frr/answers.h"

enum frr_source {
	SOURCE_LDP_BINDINGS,
	SOURCE_LDP_ADJACENCIES,
	SOURCE_SR,
	SOURCE_STATIC,
	SOURCE_BGP,
	SOURCE_TE, /* from here on, they are asked only for the network's links */
	SOURCE_ADJACENCY_SIDS,
	SOURCE_COUNT
};

const char *source_name(enum frr_source source);
const char *source_daemon(enum frr_source source);

enum poll_outcome {
	POLL_ANSWERED,
	POLL_SKIPPED,
	POLL_ABSENT,    /* there is no connection to the daemon */
	POLL_LOST,      /* there was one until this round */
	POLL_NOT_READY, /* the daemon is starting or stopping */
	POLL_MALFORMED,
	POLL_OVERSIZED,
};

struct poll_result {
	enum poll_outcome outcome;
	int error;                  /* why it is absent or lost */
	struct frr_records records; /* the caller's to free */
};

struct poller;

/* It borrows the name of the folder that has the daemons' sockets, and asks the first sources. */
int poller_start(const char *folder, int n_sources, struct poller **poller);
void poller_free(struct poller *poller);

/* Starts a round. The one before it must have been collected. */
void poller_begin(struct poller *poller, bool with_bgp);
/* Readable once the round is over. */
int poller_fd(const struct poller *poller);
/* Returns whether it is. */
bool poller_collect(struct poller *poller, struct poll_result results[SOURCE_COUNT]);

#endif

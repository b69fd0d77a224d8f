/*
 * What workers and clients share in order to exchange packets. Private to this folder; punt.h is
 * the clients' view of it, and stops.h the workers'.
 */
#ifndef SHUNT_DATAPLANE_EXCHANGE_H
#define SHUNT_DATAPLANE_EXCHANGE_H

#include "dataplane/capacity.h"
#include "dataplane/counters.h"
#include "dataplane/mail_ring.h"
#include "dataplane/punt.h"
#include "dataplane/rate_limit.h"

/* One for the data plane. Subscriptions may change while workers run. */
struct exchange {
	struct subscription {
		punt_fn *take; /* or NULL */
		void *context;
		struct rate_limit limit;
	} kinds[PUNT_KIND_COUNT];
	punt_claim_fn *claims_bfd;    /* or NULL */
	uint8_t senders[MAX_DEVICES]; /* the worker that takes a device's injections */

	struct exchange_client {
		alignas(64) int fd;
		bool rung;                       /* `fd` is readable, or about to be */
		struct worker_counters counters; /* of the packets that ended with the client */
	} clients[CLIENT_COUNT];
};

/* One for each worker. */
struct mailbox {
	struct exchange *exchange;
	uint64_t due_ns[PUNT_KIND_COUNT]; /* when each kind's rate limit will have recovered */
	struct mail_ring punts[PUNT_KIND_COUNT];
	struct mail_ring injections[CLIENT_COUNT];
};

struct injection {
	uint8_t mode; /* enum inject_mode */
	uint16_t interface, size;
	struct tree_leg leg;
	uint8_t frame[];
};

static inline enum punt_client client_for(enum punt_kind kind)
{
	return kind == PUNT_BFD ? CLIENT_BFD : CLIENT_CONTROL;
}

/* `exchange` must be zeroed, and released even after a failure. */
int exchange_init(struct exchange *exchange);
void exchange_release(struct exchange *exchange);

/* Wakes a client, unless that has been done. Any thread may call. */
void exchange_ring(struct exchange *exchange, enum punt_client client);

/* The work of punt_receive(). Returns whether punts are left. */
bool exchange_dispatch(struct dataplane *dataplane, enum punt_client client, uint64_t now_us);

/* A packet that was received ends as a drop. The loss of one that was generated is kept apart. */
static inline void count_loss(struct worker_counters *counters, enum inject_mode mode,
                              enum drop_reason reason)
{
	if (mode == INJECT_RESUMED)
		counter_add(&counters->drops[reason], 1);
	else if (mode == INJECT_COPY)
		counter_add(&counters->lost_copies[reason], 1);
	else
		counter_add(&counters->generated_lost, 1);
}

#endif

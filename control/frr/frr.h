/*
 * Forwarding by the labels that FRR learns. Without MPLS in the kernel zebra passes none on, so the
 * daemons are polled. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_FRR_FRR_H
#define SHUNT_CONTROL_FRR_FRR_H

#include "control/frr/poller.h"
#include "control/host/host.h"

struct frr;

struct source_state {
	enum poll_outcome outcome; /* of the last round */
	int error;
	struct frr_records records, former; /* the last good answer, and the one before */
	uint64_t answered_us;
	uint32_t unusable; /* entries of it that could not be installed */
	uint64_t polls, malformed, oversized, losses;
};

/* Gives NULL if the configuration has no `frr` section. */
int frr_start(struct router *router, const struct host *host, struct event_base *events,
              struct frr **frr);
void frr_free(struct frr *frr);

/* How many of the sources are asked. */
int frr_count_sources(const struct frr *frr);
const struct source_state *frr_source_state(const struct frr *frr, enum frr_source source);
/* Whether entries are being kept across a restart. */
bool frr_is_holding(const struct frr *frr);

#endif

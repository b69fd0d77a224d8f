/*
 * Tells the history what a balancing round measured and changed. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_TE_DECISIONS_H
#define SHUNT_CONTROL_TE_DECISIONS_H

#include "control/router.h"

/* The moves that the log has yet to hear of. */
struct decisions_moves {
	bool withheld; /* the router only observes */
	uint64_t rounds, buckets;
	double rate_bps;
	float old_shares[LB_MAX_MEMBERS]; /* before the first */
};

/* What the log already knows of a group, so that a steady state is told once. Zeroed at first. */
struct decisions_said {
	bool any;
	enum lb_group_state state;
	bool elephants, observing;
	uint64_t quiet_until_us;
	struct decisions_moves untold;
};

void decisions_log(struct router *router, uint32_t group, const struct lb_group *round,
                   uint64_t now_us, struct decisions_said *said);

#endif

/*
 * Tells the log what a balancing round measured and changed. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_TE_DECISIONS_H
#define SHUNT_CONTROL_TE_DECISIONS_H

#include "config/router.h"
#include "lb/balancer.h"

/* The moves that the log has yet to hear of. */
struct decisions_moves {
	uint64_t rounds, buckets;
	double rate_bps;
	float old_shares[LB_MAX_MEMBERS]; /* before the first */
};

/* What the log already knows of a group, so that a steady state is told once. Zeroed at first. */
struct decisions_said {
	bool any;
	enum lb_group_state state;
	bool elephants;
	uint64_t quiet_until_us;
	struct decisions_moves untold;
};

void decisions_log(const struct router_config *config, uint32_t group, const struct lb_group *round,
                   uint64_t now_us, struct decisions_said *said);

#endif

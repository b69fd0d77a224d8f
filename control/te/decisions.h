/*
 * Tells the log what a balancing round measured and changed. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_TE_DECISIONS_H
#define SHUNT_CONTROL_TE_DECISIONS_H

#include "config/router.h"
#include "lb/balancer.h"

/* What the log already knows of a group, so that a steady state is told once. Zeroed at first. */
struct decisions_said {
	bool any;
	enum lb_group_state state;
	bool elephants;
};

void decisions_log(const struct router_config *config, uint32_t group, const struct lb_group *round,
                   struct decisions_said *said);

#endif

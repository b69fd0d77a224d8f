/*
 * The time during which nothing is withdrawn, because FRR is restarting: its daemons come back
 * empty, and what they forgot is most likely still right. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_FRR_HOLD_H
#define SHUNT_CONTROL_FRR_HOLD_H

#include "control/router.h"

/* A zeroed one is not in force. */
struct hold {
	bool in_force;
	uint64_t deadline_us;
	unsigned missing; /* a bit for each source that is not back */
	unsigned settled_rounds;
};

/* A further loss does not prolong it. */
void hold_begin(struct hold *hold, unsigned source, uint64_t deadline_us);
void hold_note_return(struct hold *hold, unsigned source);

/* Before a round's entries are set: ends it if FRR has reconverged, or the time is up. */
void hold_check(struct hold *hold, uint64_t now_us);
/* After they are set, while it is in force. */
void hold_review(struct hold *hold, struct router *router);

#endif

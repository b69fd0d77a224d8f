/*
 * How far a group's traffic lags behind its table, while buckets wait for flowlet gaps. A balancer
 * that saw that traffic on its old links would move as much again. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_TE_LAG_H
#define SHUNT_CONTROL_TE_LAG_H

#include "control/router.h"

/* One for each group. It starts zeroed. */
struct lag {
	uint64_t totals[LB_MAX_MEMBERS]; /* each member's bytes at the last reading */
	/* In the last round: what each carried, less what the table gave it. They add up to 0. */
	double excess_bytes[LB_MAX_MEMBERS];
};

/*
 * Ends a round in which the group's buckets carried `bucket_bytes`. Call it right after reading
 * those, and before the next table is published. A group without flowlets has no lag.
 */
void lag_measure(struct lag *lag, const struct router *router, uint32_t group,
                 const uint64_t bucket_bytes[LB_BUCKETS]);

/* Forgets the round so far, for a group whose members may have changed places. */
void lag_restart(struct lag *lag, const struct router *router, uint32_t group);

/* What one of a member's links would have been offered, had the member's buckets moved at once. */
uint64_t lag_correct(const struct lag *lag, uint32_t member, uint64_t offered_bytes);

#endif

/*
 * The bytes that each of a group's buckets carries, round by round. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_TE_TALLY_H
#define SHUNT_CONTROL_TE_TALLY_H

#include "control/router.h"

struct tally {
	uint16_t meter;              /* that was last read; a round on another counts as empty */
	uint64_t totals[LB_BUCKETS]; /* at the last reading */
	uint64_t round_bytes[LB_BUCKETS]; /* since the one before */
};

/* For a group that has a meter. */
void tally_read(struct tally *tally, const struct router *router, uint32_t group);

/* Adds to the group's counts of moves, once a table has taken the place of `old`. */
void tally_count_move(const struct tally *tally, struct router *router, uint32_t group,
                      const struct lb_buckets *old);

#endif

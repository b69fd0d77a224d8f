/*
 * A meter learns how a group's bytes fall into its buckets, even from a few packets a round. With
 * it, a bucket table can be made to carry the shares that a solver asks for.
 *
 * A meter is a plain value that the caller owns, and starts all zero. It doesn't depend on the
 * table, so it outlasts changes of paths.
 */
#ifndef SHUNT_LB_METER_H
#define SHUNT_LB_METER_H

#include <stdint.h>

#include "lb/buckets.h"

struct lb_meter {
	float bytes[LB_BUCKETS]; /* old rounds count for less */
	double total_bytes, total_packets;
	double unseen; /* the share of the traffic to expect in buckets that have had none */
};

/* Takes in a round: LB_BUCKETS counts, and how many packets they came in (0 if unknown). */
void lb_meter_add(struct lb_meter *meter, const uint64_t *bucket_bytes, uint64_t packets);

/* Each member's share of the bytes under a table: the splits in force, to tell a solver. */
void lb_meter_splits(const struct lb_meter *meter, const struct lb_buckets *buckets,
                     uint32_t n_members, double *splits);

/* The share of the bytes in a typical busy bucket. Times the rate, it is a demand's `grain_bps`. */
double lb_meter_grain(const struct lb_meter *meter);

/*
 * Changes a table to carry `splits` as closely as the buckets allow, moving as little as will do.
 * A member whose split is 0 loses every bucket. Call it when the splits change, not every round.
 * Returns how many buckets moved, or -EINVAL as in buckets.h. Sets `moved`, unless that is NULL, to
 * their share of the bytes.
 */
int lb_meter_realize(const struct lb_meter *meter, struct lb_buckets *buckets, const double *splits,
                     uint32_t n_members, double *moved);

#endif

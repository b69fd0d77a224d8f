/*
 * A group's bucket table: a flow hashes to a bucket, and the bucket names a member.
 *
 * A table is a plain value that the caller owns, and nothing here keeps state. Weights are in any
 * unit. Every function returns -EINVAL, and changes nothing, unless there are 1 to LB_MAX_MEMBERS
 * weights, all finite, none negative and at least one positive.
 */
#ifndef SHUNT_LB_BUCKETS_H
#define SHUNT_LB_BUCKETS_H

#include <stdint.h>

enum {
	LB_BUCKETS = 1024,
	LB_MAX_MEMBERS = 64
};

struct lb_buckets {
	uint8_t member[LB_BUCKETS];
};

/* Shares out `total` whole units by largest remainder. Ties go to the lower index. */
int lb_apportion(const double *weights, uint32_t n_members, uint32_t total, uint32_t *quotas);

/* Gives each member its share to within one bucket (under 0.1 point), and weight 0 none. */
int lb_buckets_fill(struct lb_buckets *buckets, const double *weights, uint32_t n_members);

/* The same for a table in use, moving the fewest buckets that will do. Returns how many moved. */
int lb_buckets_reweight(struct lb_buckets *buckets, const double *weights, uint32_t n_members);

/*
 * For the loss of members: moves the buckets of those with weight 0, and no others, to the members
 * that are furthest below their weights. Returns how many moved.
 */
int lb_buckets_evacuate(struct lb_buckets *buckets, const double *weights, uint32_t n_members);

/* How many buckets each member has. */
void lb_buckets_count(const struct lb_buckets *buckets, uint32_t counts[LB_MAX_MEMBERS]);

#endif

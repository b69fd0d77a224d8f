/*
 * The live balancer: each round, it turns a router's byte counters into new bucket tables.
 *
 * A balancer runs one algorithm, and takes all other load as cross traffic. Groups that share links
 * and run `level` must be in one balancer, or each would make the whole correction. Groups that
 * share none don't affect each other. The caller owns the balancer, the groups and their tables,
 * and uses them from one thread at a time. The balancer keeps only its estimates.
 */
#ifndef SHUNT_LB_BALANCER_H
#define SHUNT_LB_BALANCER_H

#include <stdbool.h>
#include <stdint.h>

#include "lb/buckets.h"
#include "lb/split.h"

enum {
	LB_MAX_MEMBER_LINKS = 2, /* a VLAN sub-port and its parent, say */
	LB_MAX_ELEPHANTS = 20,
};

struct lb_link_sample {
	double capacity_bps;    /* 0 if unknown, which holds the groups that use the link */
	uint64_t offered_bytes; /* in this round: drops and cross traffic included */
	bool missing;           /* it could not be measured in this round */
};

struct lb_member {
	/* In. Any of these may change between rounds. */
	uint32_t links[LB_MAX_MEMBER_LINKS];
	uint32_t n_links; /* at least 1, unless it is dead */
	uint32_t hops;    /* of its whole LSP, for `ldm`; 0 counts as 1 */
	bool dead;
	double weight; /* as configured: 0 gets nothing; otherwise for `static` and evacuations */

	/* Out: as measured in this round, or 0 if there was no measurement. */
	double rate_bps;
	double utilization; /* of its busiest link */
	double old_share;   /* of the group's bytes; of its buckets if there were none */
	/* Out: as expected under the new table. */
	double share;
	double new_utilization;
	uint32_t n_buckets;
};

enum lb_group_state {
	LB_GROUP_SETTLED,    /* the algorithm moves nothing */
	LB_GROUP_MOVING,     /* buckets have moved, in this group or in one that shares its links */
	LB_GROUP_CONFIRMING, /* held: the load jumped, and it may not last */
	LB_GROUP_REGROUPING, /* held: members died, came back or changed links during the round */
	LB_GROUP_IDLE,       /* held: no traffic */
	LB_GROUP_UNMEASURED, /* held: a measurement or a capacity is missing */
	LB_GROUP_DOWN,       /* held: no member can carry traffic */
};

/* A bucket with 5% of its group's bytes, that also fills 2% of its link: too coarse to level. */
struct lb_elephant {
	uint16_t bucket;
	uint8_t member; /* under the new table */
	double rate_bps;
};

struct lb_group_report {
	enum lb_group_state state;
	double rate_bps;
	/* The table is new, and should be published, if and only if buckets moved. */
	uint32_t moved_buckets;
	double moved_bps;
	/* The busiest live member's utilization less the idlest one's: measured, and expected. */
	double spread, new_spread;
	uint32_t n_elephants;
	struct lb_elephant elephants[LB_MAX_ELEPHANTS]; /* largest first */
};

struct lb_group {
	struct lb_member *members;
	uint32_t n_members;
	/* In: the table that was in force. Out: the new one. Unusable members lose their buckets.
	 */
	struct lb_buckets *buckets;
	const uint64_t *bucket_bytes; /* LB_BUCKETS counts for this round; NULL if missing */
	struct lb_group_report report;
};

struct lb_balancer;

/* `parameters` are as in a problem: NULL for the presets, or else they outlive the balancer. */
int lb_balancer_create(const struct lb_splitter *splitter, const double *parameters,
                       uint32_t n_links, uint32_t n_groups, struct lb_balancer **balancer);
void lb_balancer_free(struct lb_balancer *balancer);

/*
 * For a new balancer that takes the place of others, before its first round: takes over what
 * `former` has learned of a link, or of the traffic in a group's buckets.
 */
void lb_balancer_inherit_link(struct lb_balancer *balancer, uint32_t link,
                              const struct lb_balancer *former, uint32_t former_link);
void lb_balancer_inherit_group(struct lb_balancer *balancer, uint32_t group,
                               const struct lb_balancer *former, uint32_t former_group);

/*
 * From now on, a round moves at most this share of each group's bytes, and of its buckets, besides
 * those that must leave a member. It starts at 1. -EINVAL unless it is from 0 to 1.
 */
int lb_balancer_limit(struct lb_balancer *balancer, double max_move);

/*
 * Runs one round over all the links and groups, which keep their indexes from round to round. An
 * `elapsed_us` of 0 means that nothing was measured. Returns -EINVAL if a member, link or weight is
 * out of range, or -ENOMEM; the tables are then as they were.
 */
int lb_balancer_round(struct lb_balancer *balancer, uint64_t elapsed_us,
                      const struct lb_link_sample *links, struct lb_group *groups);

/* One word, "idle"; and a phrase for a log, "no traffic, so the weights are held". */
const char *lb_group_state_name(enum lb_group_state state);
const char *lb_group_state_text(enum lb_group_state state);

#endif

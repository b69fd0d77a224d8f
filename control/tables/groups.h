/*
 * Groups in the data plane, and their buckets as members fail and return. For the control thread
 * alone.
 */
#ifndef SHUNT_CONTROL_TABLES_GROUPS_H
#define SHUNT_CONTROL_TABLES_GROUPS_H

#include "control/router.h"
#include "dataplane/counters.h"

/* Splits a new group by its configured weights. It has its number, its members' paths and meter. */
int group_begin(struct dataplane *dataplane, const struct config_group *config,
                struct group *group);
/* Sets each member's `weight` from the table in force. */
void group_note_weights(struct router *router, uint32_t group);
void groups_free(struct router *router);

/*
 * Takes the buckets of members that have gone down, and gives some to those that have come up.
 * No other bucket moves, until a static group is whole again and returns to its first table. After
 * a failure, or a turn's worth of work (-EAGAIN), the rest is left for router_catch_up().
 */
int groups_refresh(struct router *router);

void group_read_buckets(const struct router *router, uint32_t group, struct lb_buckets *buckets);
/* If it fails, the old table stays in force. */
int group_publish(struct router *router, uint32_t group, const struct lb_buckets *buckets);
/* The same for a steered group, whose members may have changed. Those that are down get nothing. */
int group_steer(struct router *router, uint32_t group, struct lb_buckets *buckets);

/* Over all its members, and so over the paths that it has given up too. */
struct traffic group_traffic(const struct router *router, uint32_t group);
uint64_t group_members_with_buckets(const struct router *router, uint32_t group);

/* Whether it is balanced over the whole network (control/steer), and not on the router's links. */
bool group_is_steered(const struct router_config *config, const struct config_group *group);

static inline bool group_member_alive(const struct group *group, uint32_t member)
{
	return group->in_use.members >> member & 1;
}

#endif

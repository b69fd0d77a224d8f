/*
 * What a `struct rib` holds. Private to this folder.
 */
#ifndef SHUNT_CONTROL_RIB_STATE_H
#define SHUNT_CONTROL_RIB_STATE_H

#include <sys/queue.h>

#include "control/log.h"
#include "control/rib/store.h"

/* An entry's way out. It forwards until it is GONE and the data plane has let go of it. */
enum rib_stage {
	STAGE_LIVE,
	STAGE_WITHDRAWN,
	STAGE_EXPIRING,
	STAGE_GONE,
	STAGE_COUNT
};

struct rib {
	struct rib_store stores[2]; /* by enum rib_table */
	void *target_tree, *fec_tree;
	TAILQ_HEAD(, shared) groups; /* the targets that have one, the next to be refreshed first */
	uint32_t n_groups;
	struct directory *directory; /* of the configuration in force */
	uint32_t nowhere; /* a path that is never set, for the names that it lacks; or 0 */
	bool linger;
	struct log_quota collisions;
	uint32_t removals; /* in the current call */

	/* These spare a walk over a full table that would find nothing. */
	uint32_t in_stage[STAGE_COUNT];
	struct rib_tally {
		uint32_t entries[2];
		uint32_t mark;
		uint32_t live, fresh; /* fresh ones are live, and have been set since the mark */
	} origins[RIB_ORIGIN_COUNT];
};

static inline enum rib_table table_of(const struct rib_entry *key)
{
	return key->label ? RIB_LABELS : RIB_ROUTES;
}

static inline struct rib_store *store_of(const struct router *router, const struct rib_entry *key)
{
	return &router->rib->stores[table_of(key)];
}

static inline struct rib_entry route_key(const struct ip_prefix *prefix)
{
	return (struct rib_entry){.prefix = ip_prefix_network(prefix)};
}

static inline struct rib_entry entry_key(const struct rib_key *key)
{
	return key->label ? (struct rib_entry){.label = key->label} : route_key(&key->prefix);
}

/* Whether the key may have such a target: 0, -EINVAL or -EPERM. */
int entry_check(const struct rib_key *key, const struct rib_target *target);
/* Adds or replaces. It takes over a use of the shared target, even if it fails. */
int entry_put(struct router *router, struct rib_entry *wanted);
void entry_remove(struct router *router, enum rib_origin origin, const struct rib_entry *key);

#endif

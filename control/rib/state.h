/*
 * What a `struct rib` holds. Private to this folder.
 */
#ifndef SHUNT_CONTROL_RIB_STATE_H
#define SHUNT_CONTROL_RIB_STATE_H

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
	bool linger;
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

#endif

/*
 * What a `struct dataplane` holds. Private to this folder and its tests.
 */
#ifndef SHUNT_DATAPLANE_STATE_H
#define SHUNT_DATAPLANE_STATE_H

#include "dataplane/bucket_store.h"
#include "dataplane/burst.h"
#include "dataplane/dataplane.h"
#include "dataplane/rcu.h"
#include "dataplane/slots.h"
#include "dataplane/tables.h"

enum {
	COUNTERS_PER_PAGE = 4096 / sizeof(struct traffic)
};

struct dataplane {
	struct tables *tables;
	struct rcu rcu;
	struct exchange exchange;

	unsigned n_workers;
	struct {
		struct burst *burst;
		int node;
	} workers[MAX_WORKERS];

	/* The writer's bookkeeping. */
	unsigned n_devices;
	unsigned n_captures_held; /* those that have stopped included */
	uint64_t labels_added;
	struct slots nexthops, paths, policers, stacks, meters, groups, steerings, trees, channels;
	/* The pages of counters that have memory. */
	bool label_pages[MAX_LABELS / COUNTERS_PER_PAGE], path_pages[MAX_PATHS / COUNTERS_PER_PAGE];
	struct bucket_store buckets;
};

/*
 * Ends a change that has made one place of rcu_reserve(), or failed with `error`, which it returns.
 * Of the two actions, the one that is not in the table gives up its stack or its tree.
 */
int entries_finish(struct dataplane *dataplane, int error, struct action action,
                   struct action replaced);

/* Installs the special labels, and the routes for addresses that are never forwarded to. */
int builtin_install(struct dataplane *dataplane, const struct dataplane_settings *settings);
/* Within those, only the router's own addresses may be added and removed. */
bool builtin_forbids_route(bool ipv6, fib_key prefix, unsigned length, enum action_kind kind);

#endif

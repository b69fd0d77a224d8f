/*
 * What the files of this folder share.
 */
#ifndef SHUNT_CONTROL_TOPOLOGY_STATE_H
#define SHUNT_CONTROL_TOPOLOGY_STATE_H

#include "control/topology/topology.h"

/* All that goes with one network. */
struct edition {
	struct topology shown;
	struct network *owned; /* NULL if it is the configuration's */
	struct keys keys;
	void *avoided;              /* limits.c's tree; empty for the configuration's network */
	bool *changed, *announcing; /* for each link */
	uint32_t *configured; /* for each node of the configuration's network, its index here */
};

struct topology_state {
	struct edition now; /* first, so that a topology is also its state */
	struct router *router;
	struct topology_subscriber *subscribers;
	bool any_changed, is_announcing;
};

static inline struct topology_state *state_of(const struct topology *topology)
{
	return (struct topology_state *)topology;
}

/*
 * Of `network`, for a router with that configuration. `nexthops` is as for topology_replace(). It
 * must be released even after a failure.
 */
int edition_build(struct router *router, const struct router_config *config,
                  struct edition *edition, const struct network *network, uint32_t node,
                  const uint32_t *nexthops);
/* Of the configuration's own network. `numbers` has the router's for each of its next hops. */
int edition_build_configured(struct router *router, const struct router_config *config,
                             const uint32_t *numbers, struct edition *edition);
void edition_release(struct router *router, struct edition *edition);

/* Gives a link its new state, and returns whether that differs. */
bool edition_set_link(struct edition *edition, uint32_t link, struct topology_link state);
/* What its port and next hop say of a link that has them. */
struct topology_link own_link_state(const struct router *router, struct topology_link link);

/* Once `configured` is filled in. */
int edition_map_limits(struct edition *edition, const struct router_config *config);
void edition_free_limits(struct edition *edition);

#endif

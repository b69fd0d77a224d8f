/*
 * The network that is in force, and the state of each of its links. It is the network file's, or
 * the one that FRR has learned, which is replaced as a whole when it changes.
 *
 * Setters only take note. Subscribers hear of all that has changed at the next
 * topology_announce(), which router_catch_up() calls; so they may use the setters themselves.
 *
 * The router owns it, and has none without a `network`. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_TOPOLOGY_TOPOLOGY_H
#define SHUNT_CONTROL_TOPOLOGY_TOPOLOGY_H

#include "control/tables/succession.h"
#include "control/topology/keys.h"

struct router;
struct topology_change;

/* One direction of a link. */
struct topology_link {
	uint32_t nexthop; /* of a link that leaves by a port here; else CONFIG_NONE */
	uint16_t mtu;     /* of labels and packet; 0 if it is not known */
	bool failed;      /* ours: no carrier, lost by BFD, or held after either */
	bool drained;
};

/* For each node and link of the former network, its index in the new one, or LB_NONE. */
struct topology_replacement {
	const struct network *former; /* freed once all subscribers have been told */
	const uint32_t *nodes, *links;
	bool is_copy; /* all is numbered as it was, and leads to the same paths and labels */
};

/* The subscriber owns this, and may leave out either function. Earlier ones are told first. */
struct topology_subscriber {
	/* Some links' state has changed, and `changed` says which. */
	void (*links_changed)(void *context, const bool *changed);
	/* Every index, and every pointer into the topology, is now out of date. */
	void (*replaced)(void *context, const struct topology_replacement *replacement);
	void *context;
	struct topology_subscriber *next;
};

/* Others only read these. */
struct topology {
	const struct network *network;
	uint32_t node; /* this router, which is always in it */
	struct topology_link *links;
	/* For each link, and fit for lb_constraints.avoid: */
	bool *unusable;      /* ours without a next hop, or another's without a label */
	bool *closed;        /* unusable, failed or drained */
	uint64_t generation; /* counts replacements */
	uint64_t openings;   /* grows whenever a link ceases to be failed or drained */
};

/* From the configuration. The next hops must exist. */
int topology_create(struct router *router);
void topology_free(struct router *router);

void topology_subscribe(struct topology *topology, struct topology_subscriber *subscriber);
/* Does nothing if there is no topology, or no such subscriber. */
void topology_unsubscribe(struct topology *topology, struct topology_subscriber *subscriber);

/* The first two ignore this router's own links, whose ports and next hops decide. */
void topology_set_failed(struct topology *topology, uint32_t link, bool failed);
void topology_set_mtu(struct topology *topology, uint32_t link, uint16_t mtu);
void topology_set_drained(struct topology *topology, uint32_t link, bool drained);

/* Looks at this router's own links, and tells the subscribers of any change. NULL is allowed. */
void topology_announce(struct topology *topology);

/*
 * Puts another network in force, and tells the subscribers at once. Links keep their state, by key.
 * It must have every node of the configuration's, which must have no links.
 * `nexthops` has an entry for each link, and is copied; the topology becomes a user of each. It
 * takes the network over even if it fails, and then nothing has changed.
 */
int topology_replace(struct topology *topology, struct network *network, uint32_t node,
                     const uint32_t *nexthops);

/*
 * The same in steps, for another configuration. A learned network stays, and gains the nodes that
 * it names. Preparing changes nothing. The change must be freed in any case, and before the former
 * configuration.
 */
int topology_prepare(struct router *router, const struct succession *succession,
                     struct topology_change **change);
/* Whether there is a network before and after, in which this router has the same key. */
bool topology_change_keeps_identity(const struct topology_change *change);
/*
 * In the same turn of the event loop. A network that goes must have no subscribers left. The result
 * lasts as the change does, and is NULL unless there is a network before and after.
 */
const struct topology_replacement *topology_commit(struct topology_change *change);
void topology_change_free(struct topology_change *change);

/* What routers call nodes and links among themselves: see keys.h. Lookups give LB_NONE. */
uint32_t topology_node_key(const struct topology *topology, uint32_t node);
struct link_key topology_link_key(const struct topology *topology, uint32_t link);
uint32_t topology_find_node(const struct topology *topology, uint32_t key);
uint32_t topology_find_link(const struct topology *topology, struct link_key key);

/* The node that a `to` of the configuration names. It is always there, if without links. */
uint32_t topology_configured_node(const struct topology *topology, uint32_t index);
/*
 * The configuration's limits, which may be NULL, with the indexes in force and `avoid` set to the
 * closed links. They are valid until the topology is replaced.
 */
struct lb_constraints topology_constraints(const struct topology *topology,
                                           const struct config_limits *limits);

/* Whether a path leads from here to the node that `to` names, within limits. Closed links pass. */
bool topology_path_serves(const struct topology *topology, const struct lb_path *path, uint32_t to,
                          struct lb_constraints limits);
/* The first link of the path that has failed, or else that is closed; or LB_NONE. */
uint32_t topology_find_obstacle(const struct topology *topology, const struct lb_path *path);

static inline bool topology_is_own(const struct topology *topology, uint32_t link)
{
	return topology->network->graph.links[link].from == topology->node;
}

#endif

/*
 * Point-to-multipoint LSPs: the branches that a label or a multicast channel is copied to. These
 * are tables like those of dataplane.h, and are written on the same terms.
 */
#ifndef SHUNT_DATAPLANE_TREES_H
#define SHUNT_DATAPLANE_TREES_H

#include "dataplane/action.h"
#include "dataplane/capacity.h"
#include "dataplane/counters.h"

struct dataplane;

enum {
	TREE_FROM_ANY = UINT16_MAX
};

struct branch {
	uint32_t path;           /* or 0, for a channel's receivers on a port: */
	uint16_t interface, mtu; /* they get plain IP, at the group's MAC */
};

/* It does not change while an action names it. */
struct tree {
	uint16_t from; /* the interface that it must come by */
	bool is_bud;   /* the label is popped too, and what is beneath it decides again */
	uint8_t n_branches;
	struct branch branches[MAX_BRANCHES];
};

/* An IPv4 address fills the first four bytes, and the rest are 0. */
struct channel_key {
	uint8_t source[16], group[16];
	bool ipv6;
};

/* Those whose keys have the same hash make a list. */
struct channel_entry {
	struct channel_key key;
	uint32_t next; /* or 0 */
	struct action action;
	struct traffic before; /* the writer's: what its counter had counted for other channels */
};

/*
 * Copies a tree, which has a branch unless it is a bud, and makes the action that leads to it. That
 * must be given to dataplane_set_label() or dataplane_set_channel(), which take it over even if
 * they fail. Only a channel may have branches without a path, and only a label may be a bud.
 */
int dataplane_make_tree(struct dataplane *dataplane, const struct tree *tree, unsigned flags,
                        struct action *action);

/* The action is a tree's, or ACTION_NONE to remove the channel. */
int dataplane_set_channel(struct dataplane *dataplane, const struct channel_key *key,
                          struct action action);

/* What has arrived for a channel since it was added, by any port. */
struct traffic dataplane_channel_traffic(const struct dataplane *dataplane,
                                         const struct channel_key *key);

#endif

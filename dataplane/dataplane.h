/*
 * The data plane's tables, as their one writer sees them. Every change takes effect with a single
 * store, while workers go on forwarding, and a call that fails has changed nothing.
 *
 * Only the writer's thread may call these. It owns the data plane, and frees it after the workers.
 */
#ifndef SHUNT_DATAPLANE_DATAPLANE_H
#define SHUNT_DATAPLANE_DATAPLANE_H

#include <stdbool.h>
#include <stdint.h>

#include "dataplane/action.h"
#include "dataplane/capacity.h"
#include "dataplane/class_map.h"
#include "dataplane/flowlets.h"

struct dataplane;

struct dataplane_settings {
	unsigned n_workers;
	const uint32_t *cores; /* of each worker, so that its memory is near it; NULL if unpinned */

	uint64_t hash_seed;
	bool hash_payload, hash_ports;
	uint8_t pipe_ttl;
	bool pipe_nulls; /* explicit nulls are popped as the pipe models do */
	bool accept_entropy;

	/* What will be loaded at first. Large tables are put on huge pages. */
	uint32_t n_labels, highest_label, n_paths;
	uint32_t n_groups; /* the numbers below it are the caller's own to use */
};

int dataplane_create(const struct dataplane_settings *settings, struct dataplane **dataplane);
void dataplane_free(struct dataplane *dataplane);

/* Frees what earlier changes replaced, as far as the workers are done with it. Never waits. */
void dataplane_reclaim(struct dataplane *dataplane);

/* A moment, and whether every worker has since finished the packets that it had then. */
uint64_t dataplane_mark(struct dataplane *dataplane);
bool dataplane_has_passed(const struct dataplane *dataplane, uint64_t mark);

void dataplane_set_classes(struct dataplane *dataplane, const struct class_map *map);

/* Interfaces are added before the workers start. A device's own comes before its VLANs. */
void dataplane_add_device(struct dataplane *dataplane, unsigned interface, const uint8_t mac[6],
                          bool mpls);
void dataplane_add_vlan(struct dataplane *dataplane, unsigned interface, unsigned parent,
                        uint16_t vlan, const uint8_t mac[6], bool mpls);
void dataplane_set_link(struct dataplane *dataplane, unsigned interface, bool up);
void dataplane_set_mpls(struct dataplane *dataplane, unsigned interface, bool mpls);

/* Next hops count from 1. A new one has no MAC, and is not usable. */
int dataplane_add_nexthop(struct dataplane *dataplane, unsigned interface, uint16_t *nexthop);
/* Nothing may name it any more. Its number is reused after a grace period. */
int dataplane_remove_nexthop(struct dataplane *dataplane, uint16_t nexthop);
/* Without a `mac`, what is sent to it is punted to be resolved. */
void dataplane_set_nexthop(struct dataplane *dataplane, uint16_t nexthop, const uint8_t *mac,
                           uint16_t ip_mtu, uint16_t mpls_mtu);
/* Any thread may call. The last MAC that it was given; false if it has never had one. */
bool dataplane_nexthop_mac(const struct dataplane *dataplane, uint16_t nexthop, uint8_t mac[6]);
/* Any thread may call. A dead next hop is still tried by what has no other. */
void dataplane_set_nexthop_health(struct dataplane *dataplane, uint16_t nexthop,
                                  enum nexthop_health flag, bool good);

/* Beside an action's own flags: where an entropy pair goes among the labels, if there are any. */
enum send_flag {
	SEND_ENTROPY_BENEATH_TOP = 1 << 3,
	SEND_ENTROPY_BENEATH_ALL = 1 << 4,
};

/*
 * Makes the action that sends under up to MAX_PUSH labels, top first. It must then be given to
 * exactly one of the four functions that follow, which take it over even if they fail.
 */
int dataplane_make_send(struct dataplane *dataplane, uint16_t nexthop, const uint32_t *labels,
                        unsigned n_labels, unsigned flags, struct action *action);

/* The same, with a label or more, for a path that carries only `most_bytes` beneath them. */
int dataplane_make_narrow_send(struct dataplane *dataplane, uint16_t nexthop,
                               const uint32_t *labels, unsigned n_labels, unsigned flags,
                               uint16_t most_bytes, struct action *action);

/*
 * The same, for a backup whose first `n_own` labels lead around a link. An entropy pair goes among
 * the rest.
 */
int dataplane_make_bypass(struct dataplane *dataplane, uint16_t nexthop, const uint32_t *labels,
                          unsigned n_labels, unsigned n_own, unsigned flags, struct action *action);

/*
 * Makes the action, for a route alone, that does one of these by the packet's class. It takes over
 * class 0's, even if it fails. Each of the others is that one again, or a path or a group.
 */
int dataplane_make_steering(struct dataplane *dataplane, const struct action by_class[CLASS_COUNT],
                            struct action *action);

enum {
	MAX_SEND_DEPTH = MAX_PUSH + 2 /* with an entropy pair */
};

/* Whether so many sends of each depth could be made now. */
bool dataplane_has_room_for_sends(const struct dataplane *dataplane,
                                  const uint32_t counts[MAX_SEND_DEPTH + 1]);

/* ACTION_NONE removes the entry. -EINVAL for a label that is special or too large. */
int dataplane_set_label(struct dataplane *dataplane, uint32_t label, struct action action);
/* -EPERM within the addresses that are never forwarded to, unless the action is ACTION_LOCAL. */
int dataplane_set_route(struct dataplane *dataplane, bool ipv6, const uint8_t *address,
                        unsigned length, struct action action);
/* Whether the prefix is within those addresses. */
bool dataplane_forbids_route(bool ipv6, const uint8_t *address, unsigned length);
/* The action is a send or a drop. */
int dataplane_set_path(struct dataplane *dataplane, uint32_t path, struct action action);
/* What the path does instead while its own next hop is dead. Only a send counts. */
int dataplane_set_backup(struct dataplane *dataplane, uint32_t path, struct action action);

/* The action of the longest route that holds an address. It stays the table's own. */
struct action dataplane_find_route(const struct dataplane *dataplane, bool ipv6,
                                   const uint8_t *address);
/* Likewise, of the route with exactly this prefix. */
struct action dataplane_get_route(const struct dataplane *dataplane, bool ipv6,
                                  const uint8_t *address, unsigned length);
struct action dataplane_find_label(const struct dataplane *dataplane, uint32_t label);
/* Whether an action would now send a packet to a next hop that is alive. */
bool dataplane_can_send(const struct dataplane *dataplane, struct action action);

/* Up to MAX_MEMBERS consecutive paths, which drop as DROP_LSP_DOWN until they are set. */
int dataplane_add_paths(struct dataplane *dataplane, unsigned n, uint32_t *first);
/* Nothing may name them any more. Their backups go too. They are reused after a grace period. */
int dataplane_remove_paths(struct dataplane *dataplane, unsigned n, uint32_t first);

/* A number for a group, never 0; and its return, on the same terms. */
int dataplane_add_group(struct dataplane *dataplane, uint32_t *group);
int dataplane_remove_group(struct dataplane *dataplane, uint32_t group);

/* Counts each bucket's bytes for the group that it is given to. Its counters need not be 0. */
int dataplane_add_meter(struct dataplane *dataplane, uint16_t *meter);
int dataplane_remove_meter(struct dataplane *dataplane, uint16_t meter);

struct group_settings {
	uint32_t first_path;
	const uint8_t *buckets;           /* BUCKET_COUNT member numbers, which are copied */
	uint16_t meter;                   /* or 0 */
	bool any_alive;                   /* workers then look for one when a bucket's own is not */
	struct flowlet_settings flowlets; /* which need a meter */
};

/* A group must be set before an action names it. -EINVAL for flowlets that cannot be kept. */
int dataplane_set_group(struct dataplane *dataplane, uint32_t group,
                        const struct group_settings *settings);
/*
 * Exchanges a group's settings with those of an understudy, which no action names and which has no
 * flowlets. It allocates nothing, and so cannot fail. The group then has these `flowlets`.
 */
void dataplane_swap_group(struct dataplane *dataplane, uint32_t group, uint32_t understudy,
                          const struct flowlet_settings *flowlets);
/* Valid until the group is next set. */
const uint8_t *dataplane_group_buckets(const struct dataplane *dataplane, uint32_t group);

#endif

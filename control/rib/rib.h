/*
 * Learned routes and labels, kept apart from the configuration. For the control thread alone.
 *
 * Each origin may have one entry for a prefix or a label. The best is in the data plane, and the
 * next takes over when it goes. The configuration beats every origin but RIB_LOCAL.
 */
#ifndef SHUNT_CONTROL_RIB_RIB_H
#define SHUNT_CONTROL_RIB_RIB_H

#include "control/router.h"

enum {
	RIB_MAX_HOPS = 32,
	RIB_MAX_PUSH = 4
};

enum rib_table {
	RIB_ROUTES,
	RIB_LABELS
};

/* Best first. */
enum rib_origin {
	RIB_LOCAL,     /* an address that Linux has */
	RIB_CONNECTED, /* the subnet of such an address */
	RIB_NEIGHBOR,  /* the host route to a neighbor */
	RIB_API,       /* set by a controller */
	RIB_SR,
	RIB_LDP,
	RIB_RECURSIVE, /* a route whose own next hop is reached under labels */
	RIB_KERNEL,
	RIB_BINDING, /* a label that stands for the rest of another router's path */
	RIB_ORIGIN_COUNT
};

enum rib_action {
	RIB_SEND,    /* to the hops */
	RIB_DELIVER, /* a route to the router itself */
	RIB_ON_LINK, /* a route to the neighbors on the port of its one hop, which has no `via` */
	RIB_DISCARD, /* a route that drops in silence */
	RIB_REJECT,  /* a route that drops as if there were none */
	RIB_LOOKUP,  /* a label that is popped, so that what is beneath decides */
	RIB_PATH,    /* a label that leads to a path of the data plane, which its origin keeps */
	RIB_LSP,     /* to the LSP of that name: see names.h */
	RIB_GROUP,   /* likewise */
};

struct rib_hop {
	uint32_t port;
	struct ip_address via;
	uint8_t n_labels;
	uint16_t weight;               /* 0 stands for 1 */
	uint32_t labels[RIB_MAX_PUSH]; /* top first, with no implicit null */
};

struct rib_target {
	enum rib_action action;
	uint8_t protocol; /* of a kernel route: netlink's rtm_protocol */
	bool entropy;     /* label 7 and an entropy label are pushed too, if any label is */
	uint8_t n_beneath;
	uint32_t path;
	uint32_t n_hops;
	const struct rib_hop *hops;
	const uint32_t *beneath; /* labels that go under each hop's own */
	const char *name;
};

/* All that a target pushes toward one of its hops, top first. Returns how many. */
unsigned rib_hop_labels(const struct rib_target *target, const struct rib_hop *hop,
                        uint32_t labels[CONFIG_MAX_PUSH]);

/* A label, or with label 0 a route. */
struct rib_key {
	uint32_t label;
	struct ip_prefix prefix;
};

/* What beats a learned entry, if the configuration has something for the same prefix or label. */
enum rib_rival {
	RIB_NO_RIVAL,
	RIB_RIVAL_ADDRESS,
	RIB_RIVAL_SUBNET,
	RIB_RIVAL_CONFIGURED
};

struct rib_entry {
	const struct rib_target *target; /* shared with equal entries; NULL in an unused place */
	struct ip_prefix prefix; /* for a label, what it is bound to; version 0 if nothing */
	uint8_t origin;          /* enum rib_origin */
	bool installed;
	uint32_t label; /* 0 in a route */

	/* The rest is private to this folder. */
	uint32_t next;
	uint32_t mark;
	uint8_t rival; /* enum rib_rival */
	uint8_t stage;
	bool eclipsed; /* a neighbor that a configured route keeps traffic from */
};

int rib_create(struct router *router);
void rib_free(struct router *router);

/*
 * Add or replace an origin's entry. The target is copied, and its next hops are acquired. Setting
 * what is already there is cheap. After a failure the former entry is still in force: -EINVAL for
 * a bad prefix, label or target, -EPERM for addresses that no router forwards to (link-local ones,
 * unless they are the router's own), -ENOSPC or -ENOMEM.
 */
int rib_set_route(struct router *router, enum rib_origin origin, const struct ip_prefix *prefix,
                  const struct rib_target *target);
int rib_set_label(struct router *router, enum rib_origin origin, uint32_t label,
                  const struct ip_prefix *fec_or_null, const struct rib_target *target);

/* Removing what is not there does nothing. */
void rib_remove_route(struct router *router, enum rib_origin origin,
                      const struct ip_prefix *prefix);
void rib_remove_label(struct router *router, enum rib_origin origin, uint32_t label);

/* Where the configuration has changed: puts in force what now wins, whether configured or not. */
int rib_reconsider_route(struct router *router, const struct ip_prefix *prefix);
int rib_reconsider_label(struct router *router, uint32_t label);

/* For a resync: the sweep removes the origin's entries that have not been set since the mark. */
void rib_mark(struct router *router, enum rib_origin origin);
uint32_t rib_count_marks(const struct router *router, enum rib_origin origin);
void rib_sweep(struct router *router, enum rib_origin origin);
/* The same for one place, so that a caller can go in slices. Returns whether an entry went. */
bool rib_sweep_place(struct router *router, enum rib_origin origin, enum rib_table table,
                     uint32_t place);

/*
 * A routing daemon that stops takes its kernel routes with it. After rib_linger(), such a route
 * outlives its removal until the second rib_expire() that follows, or until it is set again.
 */
void rib_linger(struct router *router);
void rib_expire(struct router *router);

/* Goes on with the removals that were too many for one sweep, or that memory was short for. */
void rib_catch_up(struct router *router);
/* Moves the buckets of dead next hops to the survivors, and back. -EAGAIN after a turn's worth. */
int rib_refresh_groups(struct router *router);

/*
 * Look-ups. Each gives NULL if there is none, or an entry that is valid until the next change.
 * RIB_INSTALLED asks for the entry in the data plane, whatever its origin.
 */
#define RIB_INSTALLED RIB_ORIGIN_COUNT

const struct rib_entry *rib_find_route(const struct router *router, enum rib_origin origin,
                                       const struct ip_prefix *prefix);
/* The longest that holds the address. Configured routes are not looked at. */
const struct rib_entry *rib_match_route(const struct router *router, enum rib_origin origin,
                                        const struct ip_address *address);
const struct rib_entry *rib_find_label(const struct router *router, enum rib_origin origin,
                                       uint32_t label);
/* Of either kind. It does not give one that has been removed, and only waits for memory to go. */
const struct rib_entry *rib_find(const struct router *router, enum rib_origin origin,
                                 const struct rib_key *key);

/* Whether any learned label is bound to a prefix. */
bool rib_has_binding(const struct router *router, const struct ip_prefix *fec);

/* For listing. An entry keeps its place for as long as it exists; an unused place gives NULL. */
uint32_t rib_places(const struct router *router, enum rib_table table);
const struct rib_entry *rib_entry_at(const struct router *router, enum rib_table table,
                                     uint32_t place);
uint32_t rib_count(const struct router *router, enum rib_table table, enum rib_origin origin);

const char *rib_origin_name(enum rib_origin origin);
/* The origin of what is in force in the entry's stead; NULL if the entry itself is. */
const char *rib_winner_name(const struct router *router, const struct rib_entry *entry);
/* Whether it is held although its origin no longer has it, or has not repeated it since a mark. */
bool rib_is_stale(const struct router *router, const struct rib_entry *entry);

#endif

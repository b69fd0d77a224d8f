/*
 * A running router: its configuration, its data plane, and the state that lies between them.
 *
 * Ports, LSPs and groups are numbered as in the configuration, which the router borrows. When that
 * is replaced, LSPs and groups are renumbered and move in memory. Ports and next hops keep their
 * numbers, as do the data plane's paths and groups. Only the control thread uses any of this.
 */
#ifndef SHUNT_CONTROL_ROUTER_H
#define SHUNT_CONTROL_ROUTER_H

#include "config/router.h"
#include "control/oversight/history.h"
#include "control/oversight/restraint.h"
#include "control/tables/damper.h"
#include "control/tables/survivors.h"
#include "control/te/rate.h"
#include "control/topology/topology.h"
#include "dataplane/counters.h"
#include "dataplane/dataplane.h"
#include "lb/balancer.h"
#include "lb/placement.h"

/* What only a device can say about a port. */
struct port_facts {
	struct mac_address mac;
	uint16_t mtu, mpls_mtu; /* of an IP packet, and of one with its labels */
	bool up;
	double speed_bps; /* 0 if unknown */
};

struct port {
	struct port_facts facts; /* a sub-port's follow its parent's */
	struct rate received, offered;
};

/* How much of its time a worker spends on frames, and not on polling in vain or sleeping. */
struct busyness {
	uint64_t busy_ns, at_us; /* the last reading */
	double share;            /* since the one before it */
};

/* A neighbor's address on a port. */
struct neighbor {
	uint32_t port;
	struct ip_address address;
	struct mac_address mac;
	bool has_mac;
	bool is_static;     /* its MAC is configured, and nothing that is learned replaces it */
	bool is_configured; /* the configuration names it */
	bool silent;        /* BFD has lost it */
	struct damper damper;
	uint32_t users; /* 0: this entry is free */
};

/* One use of an LSP, with a path and a counter of its own: direct, or as a member of a group. */
struct lsp_use {
	uint32_t path;
	uint32_t group; /* or CONFIG_NONE */
	double weight;  /* its planned share of the group's traffic */
	struct rate rate;
	struct traffic offset; /* from the path's counter to its own: see lsp_use_traffic() */
	struct lsp_use *next;  /* of the same LSP */
};

struct lsp {
	struct lsp_use direct; /* and, from there, all its uses */
	uint32_t nexthop;      /* CONFIG_NONE while it has no path */
	bool unpublished;      /* the data plane still has its former path */
	char *trouble;         /* why it has no path, or cannot grow; or NULL */
	uint64_t reroutes;
	struct traffic bygone;       /* of the uses that it no longer has */
	struct chosen_path *chosen;  /* a computed LSP's or a slot's path in force */
	double reserved_bps;         /* what a computed LSP holds there, or last held */
	struct policing *policing;   /* NULL if it has never been policed */
	struct lsp *first_protected; /* of the LSPs that have this one as their backup */
	struct lsp *next_protected;  /* by the same backup as this one */
};

struct group {
	struct lsp_use *members;
	uint32_t slot; /* the data plane's number for it */
	struct survivors in_use;
	bool reshaped;         /* its table descends from that of other weights or members */
	struct traffic bygone; /* of the members that it no longer has */
	struct flowlet_moves moves_before; /* that its meter had counted for other groups */
	uint16_t meter;                    /* 0 unless it is balanced */
	uint64_t rounds, changes, moved_buckets;
	uint64_t moved_bytes; /* what those buckets carried in the round before each move */
	const struct lb_group *balanced; /* the balancer's last word on it; or NULL */
};

struct router {
	const struct router_config *config;
	struct dataplane *dataplane;

	struct port *ports;
	struct neighbor *nexthops;
	uint32_t *configured_nexthops; /* the number of each of the configuration's */
	uint32_t n_nexthops;           /* none from here on has ever been used */
	void *nexthop_tree;
	struct lsp *lsps;
	struct group *groups;
	struct static_routes *routes; /* that the configuration states or implies */
	struct rib *rib;              /* learned routes and labels */
	uint32_t next_lsp;            /* to be published */
	uint32_t next_group;          /* to be refreshed */

	struct topology *topology; /* these four are NULL without a network */
	struct repair *repair;
	struct placement *placement;
	struct lb_ledger *ledger;
	struct candidates *candidates; /* NULL unless some group has `to` */
	struct steer *steering;        /* NULL unless it is running */
	bool unpublished;              /* some LSP or group is, or may be */

	struct lb_flood *flood; /* these two are NULL without `reports` */
	struct bindings *bindings;

	struct restraint restraint;
	struct history history;
	struct busyness busyness[MAX_WORKERS];

	uint64_t icmp_due_ns; /* the state of the limit on ICMP errors */
};

/*
 * Loads the whole configuration into a new data plane, and places the computed LSPs. `facts` has an
 * entry for each port; those of sub-ports are not read. Failures are logged.
 */
int router_create(const struct router_config *config, const struct port_facts *facts,
                  unsigned n_workers, const uint32_t *cores, struct router **router);
/* The workers must have stopped. */
void router_free(struct router *router);

/* Publishes again what the data plane had no room for, and frees what it has finished with. */
void router_catch_up(struct router *router);

#endif

/*
 * The network's links as FRR knows them, in an order that is the same on every router. For the
 * control thread alone.
 */
#ifndef SHUNT_CONTROL_FRR_LINKS_H
#define SHUNT_CONTROL_FRR_LINKS_H

#include "control/frr/answers.h"
#include "control/host/host.h"

/* What one router says of its end. Ids and addresses are numbers, as in topology/keys.h. */
struct link_end {
	uint32_t router, address;
	uint32_t label; /* 0 if it has none */
	uint32_t port;  /* if the end is this router's; else CONFIG_NONE */
	struct frr_te te;
};

/* The lower router id comes first. */
struct learned_link {
	struct link_end ends[2];
	uint32_t missing_rounds; /* for which it has outlived FRR's knowledge of it */
};

/* In the order of their routers, and then of their addresses. */
struct learned_links {
	struct learned_link *items; /* given back with free() */
	uint32_t count;
};

/*
 * Joins the two answers. A link counts only if both of its ends tell of it, with a bandwidth, since
 * what a router that is cut off last said stays in the database. `*n_unusable` counts other ends.
 */
int links_learn(const struct host *host, const struct frr_records *te,
                const struct frr_records *sids, struct learned_links *links, uint32_t *n_unusable);

/* Adds the `former` links that should outlive FRR's knowledge of them. */
int links_keep(struct learned_links *links, const struct learned_links *former,
               const struct topology *topology, bool holding);

bool links_equal(const struct learned_links *a, const struct learned_links *b);

#endif

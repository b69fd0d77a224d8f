/*
 * The small networks and demands of the papers' experiments, built in memory. Nodes are numbered
 * from 1, as the papers number them, and rates are in Mb/s.
 */
#ifndef SHUNT_CONTROL_CLI_SIMULATE_PAPERS_WORLD_H
#define SHUNT_CONTROL_CLI_SIMULATE_PAPERS_WORLD_H

#include "config/demands.h"

enum {
	WORLD_MAX_LINKS = 128,
	WORLD_MAX_DEMANDS = 128,
	KL_NODES = 15,
	ABILENE_NODES = 11,
};

/* A zeroed world is empty. */
struct world {
	struct lb_link links[WORLD_MAX_LINKS];
	struct demand demands[WORLD_MAX_DEMANDS];
	struct demand_terms terms[WORLD_MAX_DEMANDS];
	uint32_t n_nodes, n_links, n_demands;
};

/* A list ends with a pair of zeros. */
struct node_pair {
	uint8_t from, to;
};

/* Links both ways, with a delay of 1 ms. */
void world_join(struct world *world, uint32_t a, uint32_t b, double mbps);
/* Returns its terms, which are the defaults. */
struct demand_terms *world_add_demand(struct world *world, uint32_t from, uint32_t to, double mbps);
/* Demands of 1 Mb/s, in place of any others. */
void world_set_pairs(struct world *world, const struct node_pair *pairs);

/*
 * The network of Kar, Kodialam and Lakshman, scaled so that its smallest links have 120 Mb/s: from
 * a file if `path` isn't NULL, and otherwise a look-alike. Says what is wrong with the file.
 */
int world_make_kl(struct world *world, const char *path);
/* The four pairs that are usual on it, and the five sets of five that Krachodnok uses. */
extern const struct node_pair kl_pairs[], krachodnok_pairs[5][6];

void world_make_abilene(struct world *world, double mbps);
/* A ring with as many random chords as half its nodes. */
void world_make_random(struct world *world, uint32_t n_nodes, double mbps, uint64_t seed);

#endif

/*
 * Names for nodes and links that do not depend on their order in a file, so that routers understand
 * each other while their topologies differ.
 *
 * A node's key is its IPv4 router id as a number, or else a hash of its id or name. A link's is its
 * sender's key and the far end's IPv4 address, or else its label, or else a hash of its name.
 *
 * Keys are immutable once made, so any thread may read them.
 */
#ifndef SHUNT_CONTROL_TOPOLOGY_KEYS_H
#define SHUNT_CONTROL_TOPOLOGY_KEYS_H

#include "config/network.h"

struct link_key {
	uint32_t node, link;
};

/* No two of one network's are the same. */
struct keys {
	uint32_t *nodes;
	struct link_key *links;
	struct key_entry *sorted_nodes, *sorted_links;
	uint32_t n_nodes, n_links;
};

int keys_init(struct keys *keys, const struct network *network);
void keys_release(struct keys *keys);

/* An index, or LB_NONE. */
uint32_t keys_find_node(const struct keys *keys, uint32_t key);
uint32_t keys_find_link(const struct keys *keys, struct link_key key);

uint32_t key_of_id(const struct ip_address *id);

#endif

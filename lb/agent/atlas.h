/*
 * An agent's copy of the graph, and the names by which records refer to its parts. Private to lb/.
 */
#ifndef SHUNT_LB_AGENT_ATLAS_H
#define SHUNT_LB_AGENT_ATLAS_H

#include "lb/agent.h"
#include "lb/agent/wire.h"

struct lb_atlas {
	struct lb_graph graph;
	uint32_t self;
	uint32_t *node_ids, *link_keys, *reverse;
	uint64_t *by_id; /* id << 32 | node, sorted */
	uint64_t digest; /* of the graph */
};

/* -EINVAL or -ENOMEM. Release it in any case. */
int lb_atlas_init(struct lb_atlas *atlas, const struct lb_agent_setup *setup);
void lb_atlas_release(struct lb_atlas *atlas);

/* These give LB_NONE for what this graph lacks, and for any link of the node LB_NONE. */
uint32_t lb_atlas_node(const struct lb_atlas *atlas, uint32_t id);
uint32_t lb_atlas_link(const struct lb_atlas *atlas, uint32_t from, uint32_t key);
uint32_t lb_atlas_scan_node(const struct lb_atlas *atlas, struct lb_unpacker *scan);
uint32_t lb_atlas_scan_link(const struct lb_atlas *atlas, struct lb_unpacker *scan, uint32_t from);

void lb_atlas_write_node(const struct lb_atlas *atlas, struct lb_writer *writer, uint32_t node);
/* It takes the node that the link leaves to be known to the reader. */
void lb_atlas_write_link(const struct lb_atlas *atlas, struct lb_writer *writer, uint32_t link);

/* Whether a path leads from one node to another without a loop. */
bool lb_atlas_leads(const struct lb_atlas *atlas, const struct lb_path *path, uint32_t from,
                    uint32_t to);

#endif

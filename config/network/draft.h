/*
 * A network while it is being read. The reader of a format fills it in, and network/load.c makes
 * the checks that hold for every format and builds the graph. Private to config/network/.
 */
#ifndef SHUNT_CONFIG_NETWORK_DRAFT_H
#define SHUNT_CONFIG_NETWORK_DRAFT_H

#include "config/network.h"
#include "config/symbols.h"

struct network_draft {
	const struct source *source;
	struct network *network;
	uint32_t n_nodes, n_links;
	struct lb_link *graph_links; /* `from` and `to` are symbols of node_names, or SYMBOL_NONE */
	uint32_t n_graph_links;
	struct symbols node_names;
	bool nodes_unknown; /* their part of the file could not be read */
};

/* Gives the node, with its defaults, for the reader to fill in; NULL after an error. */
struct network_node *network_draft_add_node(struct network_draft *draft, const char *name,
                                            uint32_t line);

/* Adds one direction of a link, and copies the port's name. */
void network_draft_add_link(struct network_draft *draft, const struct lb_link *graph_link,
                            const struct network_link *link);

/* The formats. */
bool network_recognize_yaml(const char *path);
void network_read_yaml(struct network_draft *draft);

#endif

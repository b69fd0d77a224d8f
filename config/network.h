/*
 * A network file, checked: the graph, and the names, labels and addresses that go with it.
 *
 * It is immutable once loaded, so any thread may read it.
 */
#ifndef SHUNT_CONFIG_NETWORK_H
#define SHUNT_CONFIG_NETWORK_H

#include <stdint.h>

#include "config/address.h"
#include "lb/graph.h"

struct network_node {
	const char *name;
	struct ip_address id;
	uint32_t label;     /* the node pops it and looks beneath; 0 if it has none */
	uint32_t max_depth; /* the most labels that it can push */
};

/* One direction of a link, as seen from the node that sends on it. */
struct network_link {
	const char *port;          /* NULL if not given */
	struct ip_address address; /* of the sending end */
	struct ip_address peer;    /* of the receiving end */
	uint32_t label;            /* what the sender pops to use the link; 0 if it has none */
	uint32_t line;
};

struct network {
	struct lb_graph graph;
	struct network_node *nodes; /* indexed as in the graph */
	struct network_link *links; /* likewise; the file's link i is 2i (a to b) and 2i + 1 */
};

#endif

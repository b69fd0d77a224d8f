/*
 * A network while it is being read. The reader of a format fills it in, and network/load.c makes
 * the checks that hold for every format and builds the graph. Private to config/network/.
 */
#ifndef SHUNT_CONFIG_NETWORK_DRAFT_H
#define SHUNT_CONFIG_NETWORK_DRAFT_H

#include "config/input/input.h"
#include "config/network.h"
#include "config/symbols.h"
#include "config/yaml/value.h"

/* One entry of a link's `max-share`. The class may be defined further down. */
struct share_draft {
	const char *class_name;
	uint32_t link, line; /* the first of the two directions */
	double share;
};

struct network_draft {
	const struct source *source;
	struct network_defaults defaults;
	struct network *network;
	uint32_t n_nodes, n_links;
	struct lb_link *graph_links; /* `from` and `to` are symbols of node_names, or SYMBOL_NONE */
	uint32_t n_graph_links;
	struct symbols node_names; /* their keys */
	bool nodes_unknown;        /* their part of the file could not be read */
	struct share_draft *shares;
	uint32_t n_shares;
};

/* A copy that lasts as long as the network; NULL of NULL, or without memory. */
const char *network_draft_copy(struct network_draft *draft, const char *name);

/*
 * Gives the node, with its defaults, for the reader to fill in; NULL after an error. `key` is what
 * the file's links call it, and its name unless the reader sets another.
 */
struct network_node *network_draft_add_node(struct network_draft *draft, const char *key,
                                            uint32_t line);

/* Adds one direction of a link, and copies the names. A link from a node to itself is left out. */
void network_draft_add_link(struct network_draft *draft, const struct lb_link *graph_link,
                            const struct network_link *link);

/* Adds both directions. `b` is the one that runs against `forward`. */
void network_draft_add_two_way(struct network_draft *draft, const struct lb_link *forward,
                               const struct network_link *a, const struct network_link *b);

/* A link's capacity, from a value in the file's unit or, if that is NULL, from the defaults. */
double network_draft_capacity(struct network_draft *draft, const struct value *value,
                              uint32_t line);

/*
 * Gives each link whose `reverse` is LB_NONE the first such link that runs the other way. Returns
 * how many it paired, or -ENOMEM.
 */
int network_pair_directions(const struct lb_link *graph_links, struct network_link *links,
                            uint32_t n_links);

/* Once the graph is built: gives every node and link a name of its own, and fills the indexes. */
int network_draft_settle_names(struct network_draft *draft);

/* classes.c: an entry of `classes`, and the `max-share` of the link that is about to be added. */
void network_draft_read_class(void *draft, const struct value *entry);
void network_draft_read_shares(struct network_draft *draft, const struct value *shares);
/* Once all is read; and once the graph is built. */
void network_draft_check_shares(const struct network_draft *draft);
int network_draft_cap_classes(const struct network_draft *draft);

/* A format: one file here, and one line in the table in load.c. */
struct network_format {
	bool (*recognize)(const struct input *input);
	void (*read)(struct network_draft *draft, struct input *input);
};

extern const struct network_format network_format_csv, network_format_gml, network_format_graphml,
	network_format_repetita;

/* Our own format, which a router reads straight from the file: `input` is then NULL. */
bool network_recognize_yaml(const char *path);
void network_read_yaml(struct network_draft *draft, struct input *input);

#endif

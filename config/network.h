/*
 * A network file, checked: the graph, and the names, labels and addresses that go with it.
 *
 * It is immutable once loaded, so any thread may read it.
 */
#ifndef SHUNT_CONFIG_NETWORK_H
#define SHUNT_CONFIG_NETWORK_H

#include <stdint.h>
#include <stdio.h>

#include "config/address.h"
#include "config/label.h"
#include "config/report.h"
#include "config/store/arena.h"
#include "config/store/name_index.h"
#include "config/text.h"
#include "lb/graph.h"

enum {
	NETWORK_MAX_NODES = 65535,
	NETWORK_MAX_LINKS = 1 << 18, /* as a file counts them: each has two directions */
};

#define REPETITA_UNIT_BPS 1000.0

struct value;

struct network_node {
	const char *name;
	const char *key; /* what the file's links call it: a number, an id, or the name again */
	struct ip_address id;
	uint32_t label;     /* the node pops it and looks beneath; 0 if it has none */
	uint32_t max_depth; /* the most labels that it can push; never over CONFIG_MAX_PUSH */
	uint32_t line;
	bool located; /* the file gives it a real place, and not the same one as every other node */
	double x, y;  /* longitude and latitude, or any plane on which y grows upward */
};

/* One direction of a link, as seen from the node that sends on it. */
struct network_link {
	const char *name;          /* the file's, which both directions may share; else "FROM-TO" */
	uint32_t reverse;          /* the other direction; LB_NONE if there is none */
	const char *port;          /* NULL if not given */
	struct ip_address address; /* of the sending end */
	struct ip_address peer;    /* of the receiving end */
	uint32_t label;            /* what the sender pops to use the link; 0 if it has none */
	uint32_t line;
};

/* A traffic class as the network file names it. */
struct network_class {
	const char *name; /* NULL if the file gives this TC none */
	uint32_t line;
	double max_share; /* on links that state none; the graph has each link's */
};

struct network {
	struct lb_graph graph;
	struct network_node *nodes; /* indexed as in the graph */
	struct network_link *links; /* likewise, in file order; a to b comes just before b to a */
	struct network_class classes[LB_CLASSES]; /* by TC */
	double unit_bps;                          /* what a bare number in the file stands for */
	struct name_index node_index, link_index;
	struct arena arena; /* holds the names */
};

/* What a file may leave out. Zeroed, it may leave out nothing. */
struct network_defaults {
	/* For links without a capacity. */
	double bandwidth;
	bool bandwidth_is_bare; /* it is in the file's unit, rather than in bits a second */
};

/* Sets the bandwidth from an option's text: "10G", or a bare number. As rate_parse otherwise. */
int network_defaults_parse_bandwidth(struct network_defaults *defaults, const char *text,
                                     const char **advice);

/*
 * Reads a network in any of the formats, and writes every error to `report` as "FILE:LINE: ...".
 * Returns -EINVAL if the text is wrong, or another negative errno.
 */
int network_load(const char *path, FILE *report, struct network **network);
int network_load_with(const char *path, const struct network_defaults *defaults, FILE *report,
                      struct network **network);

/* The same for our own format alone, as a part of a larger report. Errors already in that report
 * don't fail it. */
int network_read(const struct source *source, struct network **network);

/*
 * Makes one from parts that are right, and copies them. Nodes are named for their ids, which must
 * differ, and links for their ends. -E2BIG or -ENOMEM.
 */
int network_make(const struct network_node *nodes, uint32_t n_nodes,
                 const struct lb_link *graph_links, const struct network_link *links,
                 uint32_t n_links, struct network **network);

/* Whether a file starts as a network file does. A pipe never does, since looking would drain it. */
bool network_recognize(const char *path);

/* Each gives LB_NONE for an unknown name. Of two directions with one name, it gives the first. */
uint32_t network_find_node(const struct network *network, const char *name);
uint32_t network_find_link(const struct network *network, const char *name);

/* The TC of a class's name, of "default" or of a digit; otherwise LB_NONE. */
uint32_t network_find_class(const struct network *network, const char *name);
/* The same as a reader, like those of config/yaml/value.h. */
bool network_read_class(const struct network *network, const struct source *source,
                        const struct value *value, uint32_t *tc);
/* Its name in the file, else "default" or its number. */
const char *network_class_name(const struct network *network, uint32_t tc);
/* These write the classes under `heading`, and a link's `max-share` after `lead`, if there are any.
 */
void network_print_classes(const struct network *network, const char *heading, FILE *out);
void network_print_shares(const struct network *network, uint32_t link, const char *lead,
                          FILE *out);

/* What to write in place of an unknown name. */
struct phrase network_suggest(const struct network *network, const char *name, bool or_link);

/* A node, or a link in both of its directions. The other member is LB_NONE. */
struct network_part {
	uint32_t node, link;
};

/* -ENOENT; or -ENOTUNIQ if a node and a link have the name, which "node:" or "link:" settles. */
int network_find_part(const struct network *network, const char *name, struct network_part *part);
struct phrase network_explain_part(const struct network *network, const char *name, int error);

/* Sets the flags of the links that the part consists of, or that touch it. */
void network_mark_part(const struct network *network, const struct network_part *part, bool *links);

void network_free(struct network *network);

#endif

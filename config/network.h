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
#include "lb/graph.h"

enum {
	NETWORK_MAX_NODES = 65535,
	NETWORK_MAX_LINKS = 1 << 18, /* as a file counts them: each has two directions */
};

struct network_node {
	const char *name;
	struct ip_address id;
	uint32_t label;     /* the node pops it and looks beneath; 0 if it has none */
	uint32_t max_depth; /* the most labels that it can push; never over CONFIG_MAX_PUSH */
	uint32_t line;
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
	struct arena arena;         /* holds the names */
};

/*
 * Reads a network file, and writes every error to `report` as "FILE:LINE: ...". Returns -EINVAL if
 * the text is wrong, or another negative errno.
 */
int network_load(const char *path, FILE *report, struct network **network);

/* The same, as a part of a larger report. Errors already in that report don't fail it. */
int network_read(const struct source *source, struct network **network);

/* Whether a file starts as a network file does. A pipe never does, since looking would drain it. */
bool network_recognize(const char *path);

void network_free(struct network *network);

#endif

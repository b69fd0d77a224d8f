/*
 * What GraphML and GML have in common: nodes and edges with named attributes, which mean what they
 * do in the Internet Topology Zoo. Private to config/network/.
 */
#ifndef SHUNT_CONFIG_NETWORK_ZOO_H
#define SHUNT_CONFIG_NETWORK_ZOO_H

#include "config/network/draft.h"

enum {
	ZOO_MAX_TEXT = 1024, /* in an attribute that we use */
	ZOO_MAX_DEPTH = 64,
};

enum zoo_attribute {
	ZOO_ID,
	ZOO_LABEL,
	ZOO_LONGITUDE,
	ZOO_LATITUDE,
	ZOO_X,
	ZOO_Y,
	ZOO_SOURCE,
	ZOO_TARGET,
	ZOO_BANDWIDTH,
	ZOO_METRIC,
	ZOO_DELAY,
	ZOO_UNUSED, /* also the number of the others */
};

/* Start with `draft` set and the rest zeroed. */
struct zoo {
	struct network_draft *draft;
	bool flat; /* some node is placed on a plane, and not on the globe */

	/* The node or edge at hand. */
	uint32_t line;
	struct value values[ZOO_UNUSED];
	char texts[ZOO_UNUSED][ZOO_MAX_TEXT + 1];
};

enum zoo_attribute zoo_find_attribute(const char *name);

void zoo_begin(struct zoo *zoo, uint32_t line);

/* Sets an attribute of the node or edge at hand, without the blanks around it. */
void zoo_set(struct zoo *zoo, enum zoo_attribute attribute, const char *text, size_t length,
             uint32_t line);

void zoo_end_node(struct zoo *zoo);
void zoo_end_edge(struct zoo *zoo, bool directed);

/* Gives the links that have no delay that of a fiber along the great circle, or else 0. */
void zoo_finish(struct zoo *zoo);

#endif

/*
 * Places the nodes of a graph in the plane, so that their distances resemble their hop counts.
 * The same graph always gets the same places.
 */
#ifndef SHUNT_CONTROL_LAYOUT_HOP_LAYOUT_H
#define SHUNT_CONTROL_LAYOUT_HOP_LAYOUT_H

#include "lb/graph.h"

struct spot {
	double x, y;
};

/* Fills in a spot for each node, with the drawing's long axis level. Returns 0 or -ENOMEM. */
int hop_layout(const struct lb_graph *graph, struct spot *spots);

#endif

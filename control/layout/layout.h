/*
 * Where a map puts a network's nodes and links, in pixels from the top left.
 */
#ifndef SHUNT_CONTROL_LAYOUT_LAYOUT_H
#define SHUNT_CONTROL_LAYOUT_LAYOUT_H

#include "config/network.h"
#include "control/layout/hop_layout.h"

struct layout {
	double width, height;
	bool large; /* it needs the page's whole width */
	struct spot *nodes;
	double *bends; /* of each link: how far its middle stands aside, to clear parallel links */
};

/* Follows the file's coordinates where most nodes have them. Returns 0 or -ENOMEM. */
int layout_init(struct layout *layout, const struct network *network);
void layout_release(struct layout *layout);

#endif

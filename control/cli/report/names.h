/*
 * Which nodes a map names, and where: as many as fit, those at the busiest links first.
 */
#ifndef SHUNT_CONTROL_CLI_REPORT_NAMES_H
#define SHUNT_CONTROL_CLI_REPORT_NAMES_H

#include "control/cli/report/page.h"
#include "control/layout/layout.h"

struct box {
	double left, top, right, bottom;
};

struct named_node {
	uint32_t node;
	double load; /* of its busiest link */
	struct box box;
};

struct names {
	struct named_node *list;
	uint32_t n;
};

/* The same names serve all the maps. Release them even if it returns -ENOMEM. */
int names_choose(struct names *names, const struct network *network, const struct layout *layout,
                 const struct page_map *maps, size_t n_maps);
void names_release(struct names *names);

#endif

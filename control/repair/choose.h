/*
 * Which way to go around a link. A pure function, for any thread.
 */
#ifndef SHUNT_CONTROL_REPAIR_CHOOSE_H
#define SHUNT_CONTROL_REPAIR_CHOOSE_H

#include "control/topology/topology.h"

/* From a link's sender to its receiver. Each link but the first takes a label. */
struct way_around {
	uint32_t n_links; /* 0: there is none */
	uint32_t links[CONFIG_MAX_PUSH + 1];
};

/*
 * For one of this router's links. It keeps off drained links, and then off those with a smaller MTU
 * than the link's own, if it can. Of the shortest few it takes the one that could carry the most of
 * the link's capacity; then the shortest; then the one that the fewest `others` share, which has a
 * count for each link. -ENOMEM.
 */
int choose_way_around(const struct topology *topology, uint32_t link, const uint32_t *others,
                      struct way_around *way);

/* Whether it has links, and none of them is closed. */
bool way_around_is_open(const struct topology *topology, const struct way_around *way);

#endif

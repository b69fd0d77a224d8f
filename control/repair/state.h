/*
 * What the files of this folder share.
 */
#ifndef SHUNT_CONTROL_REPAIR_STATE_H
#define SHUNT_CONTROL_REPAIR_STATE_H

#include "control/repair/repair.h"

struct repair {
	struct router *router;
	struct topology_subscriber subscriber;
	struct bypass *bypasses; /* in the order of their next hops */
	uint32_t n_bypasses;
	bool behind; /* memory was short */
};

/* NULL if the next hop is no link's. */
const struct bypass *repair_find_bypass(const struct repair *repair, uint32_t nexthop);

#endif

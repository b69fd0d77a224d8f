/*
 * Which members of a group serve after failures, and which of them gets what. These are pure
 * functions, for configured and learned groups alike.
 */
#ifndef SHUNT_CONTROL_TABLES_SURVIVORS_H
#define SHUNT_CONTROL_TABLES_SURVIVORS_H

#include <stdbool.h>
#include <stdint.h>

#include "lb/buckets.h"

/* How fit a next hop is to carry traffic, from the worst to the best. */
enum standing {
	STANDING_DOWN,
	STANDING_HELD, /* it works again after a failure, and is used only for want of a better */
	STANDING_UP,
};

struct survivors {
	uint64_t members; /* a bit for each that is in use */
	bool makeshift;   /* there is none, or some are held */
};

/* Given the standing of each member. Returns whether the choice has changed. */
bool survivors_choose(struct survivors *survivors, const enum standing *standings,
                      uint32_t n_members);

/*
 * Like lb_buckets_evacuate(), but each bucket goes to the member that the workers have been sending
 * its flows to, so that they do not move again. Only a few go elsewhere, to make the shares exact.
 */
void survivors_inherit(struct lb_buckets *buckets, const double *weights, uint32_t n_members);

#endif

/*
 * Moves elephants that no single move would. Private to lb/.
 */
#ifndef SHUNT_LB_LIVE_EVICT_H
#define SHUNT_LB_LIVE_EVICT_H

#include "lb/live/choose.h"

/* Improves on drafts that lb_choose_buckets() has finished with. Returns whether it has. */
bool lb_evict_elephants(struct lb_drafting *drafting);

#endif

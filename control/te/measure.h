/*
 * The rates of ports and LSPs, and the workers' load, that operators see. For the control thread
 * alone.
 */
#ifndef SHUNT_CONTROL_TE_MEASURE_H
#define SHUNT_CONTROL_TE_MEASURE_H

#include "control/router.h"

/*
 * Reads one of `n_slices` parts of the counters, so that a million LSPs do not hold up the event
 * loop. A rate is the mean between two readings of its slice.
 */
void measure_slice(struct router *router, unsigned slice, unsigned n_slices, uint64_t now_us);

#endif

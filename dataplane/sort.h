/*
 * Which of the frames that the fast path stops are for software, and of what kind they are.
 */
#ifndef SHUNT_DATAPLANE_SORT_H
#define SHUNT_DATAPLANE_SORT_H

#include "dataplane/burst.h"

/* Fills in all of `punt` but its frame. False for a frame that is simply dropped. */
bool sort_stop(const struct burst *burst, const struct stop *stop, struct punt *punt);

#endif

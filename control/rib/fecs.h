/*
 * The prefixes that learned labels are bound to. Private to this folder.
 */
#ifndef SHUNT_CONTROL_RIB_FECS_H
#define SHUNT_CONTROL_RIB_FECS_H

#include "control/rib/state.h"

/* Each passes over a route, and a label that is bound to nothing. */
int fec_acquire(struct rib *rib, const struct rib_entry *entry);
void fec_release(struct rib *rib, const struct rib_entry *entry);

void fecs_free(struct rib *rib);

#endif

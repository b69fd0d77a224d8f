/*
 * Finds things that must be unique and are not, by noting who first claimed each. A zeroed set is
 * empty. One thread at a time may use it.
 */
#ifndef SHUNT_CONFIG_CLAIMS_H
#define SHUNT_CONFIG_CLAIMS_H

#include "config/report.h"
#include "config/store/intern.h"

struct claims {
	struct intern_table keys;
	uint32_t *owners;
	uint32_t n_owners;
};

/* Claims a key for `*owner`. If it is taken, returns true and sets `*owner` to who has it. */
bool claims_conflict(struct claims *claims, const struct source *source, const void *key,
                     uint32_t size, uint32_t *owner);
void claims_release(struct claims *claims);

#endif

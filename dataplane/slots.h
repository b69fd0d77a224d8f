/*
 * Hands out short runs of consecutive indexes into a table, and reuses a run only after its grace
 * period. Index 0 is never handed out, so it can mean "none". For the writer's thread alone.
 */
#ifndef SHUNT_DATAPLANE_SLOTS_H
#define SHUNT_DATAPLANE_SLOTS_H

#include <stdint.h>

#include "dataplane/rcu.h"

enum {
	SLOTS_MAX_RUN = 64
};

struct slots {
	uint32_t end, limit; /* nothing from `end` on has ever been handed out */
	/* For each length: room for every run that exists, so that returning one cannot fail. */
	struct free_runs {
		uint32_t *starts;
		uint32_t count, existing, capacity;
	} free[SLOTS_MAX_RUN];
};

void slots_init(struct slots *slots, uint32_t limit);
void slots_release(struct slots *slots);

/* -ENOSPC if the table is full. */
int slots_take(struct slots *slots, unsigned length, uint32_t *start);
/* At most how much of the untouched end it would take to hand out `n` more runs. */
uint64_t slots_growth(const struct slots *slots, unsigned length, uint32_t n);
/* For a run that no worker can have seen. */
void slots_return(struct slots *slots, unsigned length, uint32_t start);
/* For a run that was published. Uses one place of rcu_reserve(). */
void slots_retire(struct slots *slots, unsigned length, uint32_t start, struct rcu *rcu);

#endif

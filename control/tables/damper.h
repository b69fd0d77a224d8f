/*
 * Keeps something that has failed out of service until it has worked for a while. The wait doubles
 * with each failure, and starts afresh after a spell of service as long as the longest wait.
 *
 * A damper is a plain value. A zeroed one holds nothing up.
 */
#ifndef SHUNT_CONTROL_TABLES_DAMPER_H
#define SHUNT_CONTROL_TABLES_DAMPER_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/param.h>

struct damper {
	enum {
		DAMPER_IN_SERVICE,
		DAMPER_FAILED,
		DAMPER_WAITING
	} phase;
	bool has_worked;
	uint64_t since_us; /* when it began to work again */
	uint64_t wait_us;  /* the latest wait; 0 if that is forgotten */
};

/* What has never been seen to work has not failed. */
static inline void damper_fail(struct damper *damper)
{
	if (damper->has_worked)
		damper->phase = DAMPER_FAILED;
}

static inline bool damper_holds(const struct damper *damper)
{
	return damper->phase != DAMPER_IN_SERVICE;
}

/* To be called often, for as long as the thing works. */
static inline void damper_advance(struct damper *damper, uint64_t first_us, uint64_t longest_us,
                                  uint64_t now_us)
{
	damper->has_worked = true;
	if (damper->phase == DAMPER_FAILED) {
		damper->phase = DAMPER_WAITING;
		damper->since_us = now_us;
		damper->wait_us = damper->wait_us ? MIN(2 * damper->wait_us, longest_us) : first_us;
	}
	if (now_us - damper->since_us >= damper->wait_us)
		damper->phase = DAMPER_IN_SERVICE;
	if (now_us - damper->since_us >= damper->wait_us + longest_us)
		damper->wait_us = 0;
}

#endif

/*
 * When a worker with nothing to do should sleep, and for how long.
 *
 * Each packet earns a little time for polling in vain. So a busy worker never sleeps, and one with
 * little traffic uses a core only in proportion to it. Sleeps start short, and double.
 * A `struct idle` belongs to one worker.
 */
#ifndef SHUNT_DATAPLANE_IO_IDLE_H
#define SHUNT_DATAPLANE_IO_IDLE_H

#include <stdint.h>

enum {
	IDLE_CREDIT_PER_PACKET_US = 2,
	IDLE_MOST_CREDIT_US = 2000,
	IDLE_FIRST_SLEEP_US = 50
};

struct idle {
	uint64_t longest_sleep_us; /* 0: it never sleeps */
	uint64_t credit_us;
	uint64_t polled_at_us; /* the last poll, if that found nothing too; else 0 */
	uint64_t slept_us;     /* the last sleep, if there has been no work since; else 0 */
};

static inline void idle_note_work(struct idle *idle, unsigned n_packets)
{
	idle->credit_us += (uint64_t)n_packets * IDLE_CREDIT_PER_PACKET_US;
	idle->polled_at_us = 0;
	idle->slept_us = 0;
}

/* After a poll that found nothing. 0 means: poll again. */
static inline uint64_t idle_sleep_us(struct idle *idle, uint64_t now_us)
{
	uint64_t spent_us = idle->polled_at_us ? now_us - idle->polled_at_us : 0;

	if (idle->credit_us > IDLE_MOST_CREDIT_US)
		idle->credit_us = IDLE_MOST_CREDIT_US;
	idle->credit_us -= spent_us < idle->credit_us ? spent_us : idle->credit_us;
	idle->polled_at_us = now_us;
	if (idle->credit_us > 0)
		return 0;

	idle->slept_us = idle->slept_us ? 2 * idle->slept_us : IDLE_FIRST_SLEEP_US;
	if (idle->slept_us > idle->longest_sleep_us)
		idle->slept_us = idle->longest_sleep_us;
	return idle->slept_us;
}

#endif

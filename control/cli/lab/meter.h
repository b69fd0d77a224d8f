/*
 * A lab's measurements, second by second: its links by the kernel's counters, and the traffic that
 * moved as the routers tell it.
 */
#ifndef SHUNT_CONTROL_CLI_LAB_METER_H
#define SHUNT_CONTROL_CLI_LAB_METER_H

#include "control/cli/lab/routers.h"

struct reading {
	double *carried, *offered; /* each link's utilization */
	double optimum;
	double moved; /* the mean share of all traffic, in a round; NAN if unknown */
};

struct meter {
	const struct wires *wires;
	struct reading *readings; /* of the last `history` seconds */
	uint32_t history, n_seconds;

	struct link_count *first, *latest, *fresh;
	double counted_at;
	json_t *groups[LAB_MAX_ROUTERS]; /* as each router last showed them */
	struct arena arena;
};

int meter_start(struct meter *meter, const struct wires *wires, uint32_t history);

/* Ends a second. */
int meter_read_links(struct meter *meter, double optimum);
/* Completes its reading. This may take a while. */
void meter_read_routers(struct meter *meter, struct routers *routers);

/* Reads the counters once more, for meter_dropped(), when no packet is on its way. */
int meter_stop(struct meter *meter);
uint64_t meter_dropped(const struct meter *meter, uint32_t link);

static inline const struct reading *meter_reading(const struct meter *meter, uint32_t second)
{
	return &meter->readings[second % meter->history];
}

#endif

/*
 * Sends each demand as evenly paced UDP flows into its head end's edge port, and accounts for every
 * packet that leaves its tail's. A thread of its own does the work, and lasts until traffic_stop().
 * Any one other thread may call.
 */
#ifndef SHUNT_CONTROL_CLI_LAB_TRAFFIC_H
#define SHUNT_CONTROL_CLI_LAB_TRAFFIC_H

#include "control/cli/lab/receivers.h"

struct traffic;

struct traffic_tally {
	uint64_t sent, received;
	uint64_t reordered;  /* came after a later packet of their flow */
	uint64_t duplicates; /* of a channel; they are not counted as received */
	double longest_gap_ms;
};

/* Of the packets that were sent in one second. Those still on their way count as lost. */
struct traffic_second {
	uint64_t sent, lost;
	uint32_t loss_ms; /* for how much of it they were being lost */
};

struct traffic_faults {
	uint64_t unsent;       /* the machine could not keep up */
	uint64_t misdelivered; /* left the network at the wrong router */
	uint64_t overflows;    /* of the sink and the receivers */
};

/*
 * Sends for the options' `seconds`, or without end, and remembers the last `history` of them. Gives
 * the time at which it started. On failure it says why. The traffic lasts as long as the process.
 */
int traffic_start(struct traffic **started, const struct blueprint *blueprint,
                  struct receivers *receivers, uint32_t history, double *start);

/* Stops sending, and waits for the packets on their way. The figures can still be read. */
void traffic_stop(struct traffic *traffic);

void traffic_set_rates(struct traffic *traffic, const double *rates_bps);

/*
 * Of a tree, only `sent`. With LB_NONE, of all demands; there, as in a second, a tree's packet
 * counts once for each receiver.
 */
struct traffic_tally traffic_tally(struct traffic *traffic, uint32_t demand);
struct traffic_tally traffic_receiver_tally(struct traffic *traffic, uint32_t receiver);
struct traffic_second traffic_second(struct traffic *traffic, uint32_t second);
struct traffic_faults traffic_faults(struct traffic *traffic);

#endif

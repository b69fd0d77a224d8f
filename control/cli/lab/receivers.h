/*
 * The hosts that listen to a lab's trees. Each tail of each tree has an ordinary UDP socket, joined
 * to the channel on the device that faces the tail's edge port, so Linux judges what arrives. They
 * are numbered as the plan's tails are, and last as long as the process. One thread at a time may
 * use them.
 */
#ifndef SHUNT_CONTROL_CLI_LAB_RECEIVERS_H
#define SHUNT_CONTROL_CLI_LAB_RECEIVERS_H

#include "control/cli/lab/source.h"

struct receivers;

struct reception {
	uint32_t receiver;
	struct stamp stamp;
	uint64_t at_ns; /* by the kernel's wall clock */
	bool is_duplicate;
};

/* On failure it says why. Open them before the routers start, which would count their reports. */
int receivers_open(struct receivers **opened, const struct blueprint *blueprint);
void receivers_drain(struct receivers *receivers,
                     void (*take)(void *context, const struct reception *reception), void *context);

/* How many datagrams have found a socket full. */
uint64_t receivers_overflows(const struct receivers *receivers);

#endif

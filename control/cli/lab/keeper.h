/*
 * The process that holds a lab: it builds it, measures it, plays its script and answers for it.
 */
#ifndef SHUNT_CONTROL_CLI_LAB_KEEPER_H
#define SHUNT_CONTROL_CLI_LAB_KEEPER_H

#include "control/cli/lab/script.h"

struct keeper_orders {
	const struct blueprint *blueprint;
	struct script *script;
	int door; /* or -1 */
	/*
	 * For a lab that stays up: a pipe that gets a byte once the traffic flows, when the keeper
	 * lets go of its parent. Otherwise -1, and the keeper prints the results of the run.
	 */
	int ready;
};

/* For the child of sandbox_fork(). Returns an exit status. */
int keeper_run(const struct keeper_orders *orders);

#endif

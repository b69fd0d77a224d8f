/*
 * Progress on standard error. A short run shows none.
 */
#ifndef SHUNT_CONTROL_CLI_SIMULATE_PROGRESS_H
#define SHUNT_CONTROL_CLI_SIMULATE_PROGRESS_H

#include "lb/sim.h"

struct progress {
	const char *task;
	double before, weight; /* the fraction of the work that is done, and the task's own */
	uint64_t due_us;
	bool on_terminal, on_screen;
};

struct progress progress_start(void);
/* One that never shows. */
struct progress progress_quiet(void);
void progress_task(struct progress *progress, const char *task, double before, double weight);
/* `done` is a fraction of the task. */
void progress_report(struct progress *progress, double done);
/* Takes the line off a terminal, to make way for other output. */
void progress_clear(struct progress *progress);

/* Reports a simulation's progress as that of the task, and times it in CPU time. */
struct lb_sim_monitor progress_monitor(struct progress *progress);

#endif

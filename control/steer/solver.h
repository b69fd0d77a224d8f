/*
 * A helper thread that solves an agent's jobs, one at a time, so that no solve holds up the event
 * loop. The control thread calls all of this.
 */
#ifndef SHUNT_CONTROL_STEER_SOLVER_H
#define SHUNT_CONTROL_STEER_SOLVER_H

#include "lb/agent.h"

struct event_base;
struct solver;

/* Called from the event loop. It takes the job over. */
typedef void solver_done_fn(void *context, struct lb_agent_job *job);

int solver_start(struct event_base *events, solver_done_fn *done, void *context,
                 struct solver **solver);
/* Waits for a solve that has begun, and frees its job. */
void solver_free(struct solver *solver);

bool solver_busy(const struct solver *solver);
/* It must not be busy. */
void solver_begin(struct solver *solver, struct lb_agent_job *job);

#endif

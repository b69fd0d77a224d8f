/*
 * Takes the tables from one configuration to the next, in steps so short that the caller can do
 * other work between any two. A router's first configuration follows an empty one.
 *
 *     MATCH -> ALLOCATE -> transition_switch() -> PUBLISH -> RETIRE
 *
 * Workers see nothing before the switch, and going straight to RETIRE until then undoes it all.
 * For the control thread alone.
 */
#ifndef SHUNT_CONTROL_TABLES_TRANSITION_H
#define SHUNT_CONTROL_TABLES_TRANSITION_H

#include "control/router.h"
#include "control/tables/succession.h"

enum transition_phase {
	TRANSITION_MATCH,    /* fills in the succession, and so makes the new next hops */
	TRANSITION_ALLOCATE, /* finds what differs, and takes paths, groups and meters for it */
	TRANSITION_PUBLISH,  /* what differs, each entry with one store */
	TRANSITION_RETIRE,   /* gives back what the configuration in force does not use */
};

enum {
	STAGE_OVER = 1 /* what a step returns if its stage had none left */
};

struct transition;

/* Borrows both configurations. NULL if there is no memory. */
struct transition *transition_create(struct router *router, const struct router_config *former,
                                     const struct router_config *next);
/* For a router that stops: frees the memory that RETIRE would, and leaves the tables as they are.
 */
void transition_abandon(struct transition *transition);
/* After either of those, or after a router's first PUBLISH. */
void transition_free(struct transition *transition);

struct succession *transition_succession(struct transition *transition);

/*
 * Goes on with a phase. Returns 0 once it is over, -EAGAIN at the deadline, or -EINPROGRESS while
 * it waits for the workers. After any other error, the next call tries the same step again.
 */
int transition_run(struct transition *transition, enum transition_phase phase,
                   uint64_t deadline_us);

/* Gives the router the next configuration, in a time that labels and routes do not add to. */
void transition_switch(struct transition *transition);

#endif

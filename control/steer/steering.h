/*
 * Runs the router's agent (lb/agent.h), which balances groups over the whole network: gives it the
 * counters and the state of the router's links, carries out its decisions, and copies what it
 * hears of other links into the topology. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_STEER_STEERING_H
#define SHUNT_CONTROL_STEER_STEERING_H

#include "control/router.h"
#include "lb/agent.h"

struct event_base;

/*
 * After reports and bindings. Sets `router->steering` if there is a network, and reports or a group
 * with `to`. It must be freed even after a failure.
 */
int steering_start(struct router *router, struct event_base *events);
void steering_free(struct router *router);

/* What the router knows of a link of the topology in force, with or without an agent. */
struct lb_agent_link steering_link(const struct router *router, uint32_t link);

/* As lb_agent_feed(). There must be an agent. */
int steering_feed(struct router *router, uint32_t link, double load_bps, bool failed,
                  uint64_t lifetime_us);

/* NULL if there is none. */
const struct lb_agent *steering_agent(const struct router *router);

struct steering_status {
	const char *state;    /* one word */
	const char *mode;     /* the agent's word for how it steers the group */
	struct phrase reason; /* why it is held; or empty */
};

/* False unless the group is being steered. */
bool steering_status(const struct router *router, uint32_t group, struct steering_status *status);

#endif

/*
 * Runs the router's agent (lb/agent.h), which balances groups over the whole network: gives it the
 * counters and the state of the router's links, carries out its decisions, and copies what it
 * hears of other links into the topology. For the control thread alone.
 */
#ifndef SHUNT_CONTROL_STEER_STEER_H
#define SHUNT_CONTROL_STEER_STEER_H

#include "control/router.h"
#include "lb/agent.h"

struct event_base;

/*
 * After reports and bindings. Sets `router->steering` if there is a network, and reports or a group
 * with `to`. It must be freed even after a failure.
 */
int steer_start(struct router *router, struct event_base *events);
void steer_free(struct router *router);

/*
 * Around a change of configuration and topology. `*next` is NULL if there will be no agent; it is
 * given to steer_commit() or steer_discard(), even after a failure. Groups keep their meters. The
 * agent goes on as it was, or hands over to another, unless it is to `forget` the other routers.
 */
int steer_prepare(struct router *router, const struct succession *succession,
                  struct event_base *events, struct steer **next);
void steer_leave(struct router *router, bool forget);
int steer_commit(struct router *router, struct steer *next, const struct succession *succession);
void steer_discard(struct steer *next);

/* What the router knows of a link of the topology in force, with or without an agent. */
struct lb_agent_link steer_link(const struct router *router, uint32_t link);

/* As lb_agent_feed(). There must be an agent. */
int steer_feed(struct router *router, uint32_t link, double load_bps, bool failed,
               uint64_t lifetime_us);

/* NULL if there is none. */
const struct lb_agent *steer_agent(const struct router *router);

struct steer_status {
	const char *state;    /* one word */
	const char *mode;     /* the agent's word for how it steers the group */
	struct phrase reason; /* why it is held; or empty */
};

/* Leaves `status` alone unless the group is being steered. */
void steer_status(const struct router *router, uint32_t group, struct steer_status *status);

#endif

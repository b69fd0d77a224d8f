/*
 * What the files of this folder share.
 */
#ifndef SHUNT_CONTROL_STEER_STATE_H
#define SHUNT_CONTROL_STEER_STATE_H

#include "control/steer/steer.h"
#include "control/te/lag.h"
#include "control/te/tally.h"
#include "dataplane/counters.h"
#include "lb/meter.h"

/* A decision, in terms of a group's members. */
struct plan {
	struct lb_agent_decision why; /* without its route */
	double splits[LB_MAX_MEMBERS];
};

/* A group as the agent knows it: one of its demands. */
struct steered {
	uint32_t group, demand;
	struct traffic traffic; /* at the last reading */
	uint64_t round_bytes;   /* since the one before */
	struct tally tally;
	struct lag lag;
	struct lb_meter meter;

	struct plan plan;
	bool waiting; /* the plan is yet to be carried out, as a path lacks its binding labels */
	uint64_t planned_in_round, waiting_since_round, moving_until_round;

	/* What the history already knows. */
	double told_splits[LB_MAX_MEMBERS]; /* when the agent was last told its route */
	bool said_stale;
	uint64_t quiet_until_us;
};

struct steer {
	struct router *router;
	struct lb_agent *agent; /* NULL if it could not be made for the topology in force */
	struct event *timer;
	struct topology_subscriber subscriber;

	struct helper *solver;
	bool job_is_orphan; /* the solver works for an agent that is gone */

	struct traffic *offered; /* to each port, at the last reading */
	struct steered *groups;  /* in the order of the configuration, and of the demands */
	uint32_t n_groups;
};

/* demands.c: what the agent is told. */
bool demands_include(const struct router_config *config, const struct config_group *group);
/* NULL if the agent does not know that group. */
const struct steered *demands_find(const struct steer *steering, uint32_t group);
/* Gives each of the groups what `former`, which may be NULL, has measured of it. */
void demands_inherit(struct steer *steering, const struct steer *former,
                     const struct succession *succession);
void demands_describe(const struct steer *steering, struct lb_agent_demand *demands);
void demands_measure(void *steering, struct lb_agent_link_sample *links,
                     struct lb_agent_demand_sample *demands);
void demands_tell_route(struct steer *steering, struct steered *steered);
/* Each member's share of the bytes, under the table in force. */
void demands_splits(const struct router *router, const struct steered *steered, double *splits);

/* moves.c: what it decides. */
void moves_decide(void *steering, const struct lb_agent_decision *decision);
/* Carries out a plan that waits, if its paths are ready by now. */
void moves_resume(struct steer *steering, struct steered *steered);
/* Gives up a plan that has waited too long, and the paths that carry nothing. */
void moves_tidy(struct router *router, struct steered *steered);

/* story.c: what the operator is told. */
void story_move(struct router *router, const struct steered *steered, const double *old_splits,
                double moved_bps);
void story_withheld(struct router *router, const struct steered *steered,
                    const struct lb_agent_decision *decision);
void story_refused(struct router *router, struct steered *steered, const struct lb_path *path,
                   int error);
/* Of paths the agent did not choose: to leave `link`, or if that is LB_NONE, for `cause`. */
void story_paths(struct router *router, uint32_t group, uint32_t link, const char *cause);
void story_follow_state(struct steer *steering, struct steered *steered);

#endif
